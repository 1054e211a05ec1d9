// What the store holds. Times are in milliseconds since 1970. A field may be added here, but never
// renamed, which is why a grant is stored as `session` and its refresh time as `renewAt`.
import type { ConnectionInput, ConnectionState, FailureCode } from "./types.ts";

export interface ConnectionSettings {
  readonly host: string;
  readonly workspaceId?: string | undefined;
  readonly accountId?: string | undefined;
  readonly grant: ConnectionInput["grant"];
  readonly clientId: string;
  readonly clientSecret?: string | undefined;
  readonly scopes: readonly string[];
  readonly assumeGroupId?: string | undefined;
  readonly warehouseId?: string | undefined;
  readonly returnUrl?: string | undefined;
  readonly externalId?: string | undefined;
}

export interface ConnectionRecord extends ConnectionSettings {
  readonly id: string;
  readonly status: ConnectionState["status"];
  readonly createdAt: number;
  readonly session?: GrantRecord | undefined;
  readonly invitation?: InvitationRecord | undefined;
  /** The latest attempts whose browsers came back, so that one which comes back again gets the same response. */
  readonly returned?: readonly ReturnedAttempt[] | undefined;
  readonly user?: string | undefined;
  readonly connectedAt?: number | undefined;
  readonly lastError?: (Failure & { readonly at: number }) | undefined;
  /** Set while the status is `needs_reauth` only because the app's secret was rejected. The grant may still be good. */
  readonly secretRejection?: { readonly count: number; readonly retryAt: number } | undefined;
}

export interface Failure {
  readonly code: FailureCode;
  /** It may quote Databricks' description of the error. */
  readonly message: string;
}

/** The latest Databricks tokens of one grant. */
export interface GrantRecord {
  readonly tokenEndpoint: string;
  readonly accessToken: string;
  readonly refreshToken?: string | undefined;
  readonly issuedAt: number;
  readonly renewAt: number;
  /** When a replica took over the lock of one that was refreshing these tokens, and that may yet save newer ones. */
  readonly takenOverAt?: number | undefined;
  readonly expiresAt: number;
}

/** A connect URL that has not been used yet. */
export interface InvitationRecord {
  readonly tokenHash: string;
  readonly expiresAt: number;
  /** The app's secret for this sign-in. It replaces the connection's only once it has worked. */
  readonly clientSecret?: string | undefined;
  /** It was made under `onSignIn`, and may be finished only where that runs. */
  readonly needsApproval?: true | undefined;
  readonly attempts: readonly AttemptRecord[];
}

/** A browser that has gone to Databricks, and is expected back. */
export interface AttemptRecord {
  readonly stateHash: string;
  readonly browserHash: string;
  readonly codeVerifier: string;
  /** From OAuth discovery, which may not name one. */
  readonly issuer?: string | undefined;
  /** Whether discovery promised an `iss` in the callback. */
  readonly sendsIssuer?: boolean | undefined;
  readonly tokenEndpoint: string;
  readonly expiresAt: number;
}

/** A browser that has come back from Databricks. */
export interface ReturnedAttempt extends Pick<AttemptRecord, "stateHash" | "browserHash"> {
  readonly at: number;
  /** Absent while the first request to come back is still at work. */
  readonly ending?: Ending | undefined;
}

export type Ending =
  | { readonly user?: string | undefined; readonly failure?: undefined }
  | { readonly failure: Failure };

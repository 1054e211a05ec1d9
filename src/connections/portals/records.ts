// What the store holds of portals. As with the other records, a field may be added here, but never renamed.
import type { ToolSelection } from "../../tools/selection.ts";
import type { ConnectionSettings, GrantRecord } from "../records.ts";
import { idIn } from "../secrets.ts";

export const PORTAL_PREFIX = "port_";
const SIGN_IN_PREFIX = "sign_";
const ABANDONED_MS = 30 * 86_400_000;

export interface PortalRecord extends ToolSelection {
  readonly id: string;
  readonly createdAt: number;
  /** The workspace, and our app in it. */
  readonly app: ConnectionSettings;

  /** Exact URIs that this portal's clients may use, besides those that the server allows. */
  readonly redirectUris?: readonly string[] | undefined;
  /** The settings before the first edit. They stand in for the consent of a sign-in that has none recorded. */
  readonly originalSettings?: ToolSelection | undefined;
  /** The ids of sign-ins that ended within minutes of their start. */
  readonly justEnded?: readonly string[] | undefined;
  /** Encrypts client ids and cookies. Each portal has its own, so that they survive a change of the server's key. */
  readonly key: string;
}

/** A portal as it is served: an authorization server, and the one resource that its tokens are for. */
export interface ServedPortal extends PortalRecord {
  readonly issuer: string;
  readonly url: string;
}

/** One person, in one client. Only hashes of the client's code and tokens are kept. */
export interface SignInRecord {
  readonly id: string;
  readonly createdAt: number;
  readonly status: "active" | "needs_reauth";
  /** Databricks' tokens. */
  readonly session: GrantRecord;
  readonly user?: string | undefined;
  /** What the person agreed to on the consent page. It is absent from a sign-in that an earlier release stored. */
  readonly consent?: ToolSelection | undefined;
  readonly client: {
    readonly idHash: string;
    readonly name?: string | undefined;
    readonly redirectUri: string;
  };
  readonly code: { readonly hash: string; readonly challenge: string; readonly expiresAt: number };
  /** Absent until the code is used. */
  readonly tokens?: TokensRecord | undefined;
}

export interface TokensRecord {
  /** Each token is derived from the last refresh token with this. */
  readonly salt: string;
  /** The hash of the prefix that all its refresh tokens share, which tells a reused token from an invented one. */
  readonly familyHash: string;
  readonly refreshHash: string;
  /** Whether the newest refresh token was used without being replaced, because the client refreshes too often. */
  readonly isRefreshUsed?: true | undefined;
  /** The access tokens of the last hour of use, newest first. */
  readonly access: readonly {
    readonly hash: string;
    readonly issuedAt: number;
    /** Whether it came with the same refresh token as the one before it. */
    readonly isReissued?: true;
  }[];
}

/** When the client last got a token, or else its code. */
export function lastUsedAt({ tokens, createdAt }: SignInRecord): number {
  return tokens?.access[0]!.issuedAt ?? createdAt;
}

/** Whether no client can use the sign-in any more. */
export function isExpiredSignIn({ status, code, tokens }: SignInRecord): boolean {
  const endsAt = tokens ? tokens.access[0]!.issuedAt + ABANDONED_MS : code.expiresAt;
  return status !== "active" || Date.now() >= endsAt;
}

/** A sign-in's id holds its portal's. So no sign-in can pass for another portal's, and a portal's are listed by prefix. */
export function signInPrefixOf(portalId: string): string {
  return SIGN_IN_PREFIX + portalId.slice(PORTAL_PREFIX.length);
}

export function isSignInId(id: string): boolean {
  return id.startsWith(SIGN_IN_PREFIX);
}

export function portalIdOf(signInId: string): string {
  return PORTAL_PREFIX + signInId.slice(SIGN_IN_PREFIX.length, SIGN_IN_PREFIX.length + 32);
}

/** The portal whose sign-in a callback's `state` belongs to, if it is not a connection's. */
export function portalOfState(state: string): string | undefined {
  return state.startsWith(PORTAL_PREFIX) ? idIn(state) : undefined;
}

// A user's sign-in: from a connect URL, by way of Databricks, to stored tokens. Authorization code with PKCE.
import { calculatePKCECodeChallenge, generateRandomCodeVerifier } from "oauth4webapi";
import { redact } from "../transport/index.ts";
import { signInFailed } from "./error.ts";
import type { Grants } from "./grants.ts";
import type { AttemptRecord, ConnectionRecord, InvitationRecord } from "./records.ts";
import { hashOf, matches, newToken } from "./secrets.ts";
import type { Vault } from "./vault.ts";

const INVITATION_MS = 24 * 3_600_000;
export const ATTEMPT_SECONDS = 900;
const MAX_ATTEMPTS = 10;

/** How a visit ends. Without a `connection`, the visitor has not shown that it is theirs. */
export interface SignInOutcome {
  readonly status: "connected" | "declined" | "expired" | "failed";
  readonly connection?: ConnectionRecord | undefined;
  /** Databricks' own words, if any. */
  readonly detail?: string | undefined;
}

export interface AuthorizeRedirect {
  readonly authorizeUrl: string;
  readonly state: string;
  /** For a cookie. The state works only in the browser that brings it back. */
  readonly browserToken: string;
}

export class Authorization {
  readonly #vault: Vault;
  readonly #grants: Grants;
  readonly #baseUrl: string;

  constructor(vault: Vault, grants: Grants, baseUrl: string) {
    this.#vault = vault;
    this.#grants = grants;
    this.#baseUrl = baseUrl;
  }

  invite(id: string): { invitation: InvitationRecord; connectUrl: string } {
    const token = tokenFor(id);
    const invitation = { tokenHash: hashOf(token), expiresAt: Date.now() + INVITATION_MS, attempts: [] };
    return { invitation, connectUrl: `${this.#baseUrl}/connect/${token}` };
  }

  /** Changes nothing, so that a link preview spends nothing. */
  async findInvited(token: string): Promise<{ invited: ConnectionRecord } | SignInOutcome> {
    const connection = await this.#vault.read("connections", idIn(token));
    if (!connection?.invitation || !matches(token, connection.invitation.tokenHash))
      return { status: "expired" };
    return Date.now() < connection.invitation.expiresAt
      ? { invited: connection }
      : { status: "expired", connection };
  }

  async start(connection: ConnectionRecord): Promise<AuthorizeRedirect | SignInOutcome> {
    const endpoints = await this.#grants.discover(connection).catch(signInFailed);
    if (endpoints instanceof Error) return { status: "failed", connection, detail: endpoints.message };
    if (!endpoints.authorize)
      return { status: "failed", connection, detail: "The workspace offers no sign-in page." };

    const [state, browserToken, codeVerifier] = [
      tokenFor(connection.id),
      newToken(),
      generateRandomCodeVerifier(),
    ];
    const expiresAt = Date.now() + ATTEMPT_SECONDS * 1000;
    const attempt = {
      stateHash: hashOf(state),
      browserHash: hashOf(browserToken),
      codeVerifier,
      issuer: endpoints.issuer,
      tokenEndpoint: endpoints.token,
      expiresAt,
    };
    const isStored = await this.#whileInvited(connection, (invitation) => {
      return {
        invitation: { ...invitation, attempts: [...invitation.attempts, attempt].slice(-MAX_ATTEMPTS) },
      };
    });
    if (!isStored) return { status: "expired" };

    const url = new URL(endpoints.authorize);
    const query = {
      response_type: "code",
      client_id: connection.clientId,
      redirect_uri: this.#redirectUri,
      scope: connection.scopes.join(" "),
      state,
      code_challenge: await calculatePKCECodeChallenge(codeVerifier),
      code_challenge_method: "S256",
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    return { authorizeUrl: url.href, state, browserToken };
  }

  async finish(query: URLSearchParams, browserToken: string): Promise<SignInOutcome> {
    const state = query.get("state") ?? "";
    const connection = await this.#vault.read("connections", idIn(state));
    const isThis = (attempt: AttemptRecord): boolean =>
      matches(state, attempt.stateHash) && matches(browserToken, attempt.browserHash);
    const attempt = connection?.invitation?.attempts.find(isThis);
    if (!connection || !attempt) return { status: "expired" };

    // Of two requests with one state, only the one that takes it out goes on.
    const isFirst = await this.#whileInvited(connection, (invitation) => {
      const attempts = invitation.attempts.filter((other) => !isThis(other));
      return attempts.length < invitation.attempts.length
        ? { invitation: { ...invitation, attempts } }
        : undefined;
    });
    if (!isFirst) return { status: "expired" };
    if (Date.now() >= attempt.expiresAt) return { status: "expired", connection };

    // RFC 9207. Another server's code must not go to this one's token endpoint, nor its error be believed.
    if (attempt.issuer && query.getAll("iss").some((issuer) => issuer !== attempt.issuer))
      return {
        status: "failed",
        connection,
        detail: "The answer came from another issuer than the workspace's.",
      };

    const [code, error] = [query.get("code"), query.get("error")];
    if (error || !code) {
      const detail = redact([error, query.get("error_description")].filter(Boolean).join(": "), [state]);
      return { status: error === "access_denied" ? "declined" : "failed", connection, detail };
    }
    const clientSecret = connection.invitation?.clientSecret ?? connection.clientSecret;
    const session = await this.#grants
      .exchangeCode({ ...connection, clientSecret }, attempt, code, this.#redirectUri)
      .catch(signInFailed);
    if (session instanceof Error) return { status: "failed", connection, detail: session.message };
    const isStored = await this.#whileInvited(connection, () => ({
      status: "active",
      session,
      clientSecret,
      invitation: undefined,
    }));
    return isStored ? { status: "connected", connection } : { status: "expired" };
  }

  get #redirectUri(): string {
    return `${this.#baseUrl}/oauth/callback`;
  }

  /** Makes the change, if there is one, unless the invitation has been used or replaced since `seen` was read. */
  async #whileInvited(
    seen: ConnectionRecord,
    change: (invitation: InvitationRecord) => Partial<ConnectionRecord> | undefined,
  ): Promise<boolean> {
    let made: Partial<ConnectionRecord> | undefined;
    await this.#vault.update("connections", seen.id, (current) => {
      const invitation = current?.invitation;
      made =
        invitation && invitation.tokenHash === seen.invitation?.tokenHash ? change(invitation) : undefined;
      return current && made ? { ...current, ...made } : current;
    });
    return made !== undefined;
  }
}

/** It names its connection, so finding it is a single read. */
function tokenFor(id: string): string {
  return `${id}-${newToken()}`;
}

function idIn(token: string): string {
  return token.split("-", 1)[0]!;
}

// The authorization code grant with PKCE, with this server as the client of Databricks.
import { calculatePKCECodeChallenge, generateRandomCodeVerifier } from "oauth4webapi";
import { roleParameter } from "../../auth/index.ts";
import { redact } from "../../transport/index.ts";
import { grantFailed } from "../errors.ts";
import { type DatabricksOAuthClient, isOutage } from "./oauth-client.ts";
import type { AttemptRecord, ConnectionSettings, GrantRecord } from "../records.ts";
import { hashOf, tokenFor } from "../secrets.ts";

export const ATTEMPT_SECONDS = 900;
export const MISSING_SCOPE =
  "The OAuth app in Databricks lacks a scope that this server asks for. A Databricks account admin must add it to the app.";

export interface FailedAttempt {
  readonly status: "declined" | "failed";
  /** The error description from Databricks, if any. */
  readonly detail: string;
  /** Set for the failures that a person is told apart from the rest. */
  readonly reason?: "outage" | "missing_scope" | undefined;
}

export interface AuthorizeRedirect {
  readonly authorizeUrl: string;
  readonly state: string;
  /** Goes into a cookie. The state works only in the browser that brings it back. */
  readonly browserToken: string;
}

/** What must be remembered until the browser is back. */
export type Attempt = Omit<AttemptRecord, "browserHash">;

type App = ConnectionSettings & { readonly id: string };

export class CodeFlow {
  readonly #oauth: DatabricksOAuthClient;
  readonly #redirectUri: string;

  constructor(oauth: DatabricksOAuthClient, baseUrl: string) {
    this.#oauth = oauth;
    this.#redirectUri = `${baseUrl}/oauth/callback`;
  }

  /** The state starts with the id of `app`. */
  async begin(app: App): Promise<{ authorizeUrl: string; state: string; attempt: Attempt } | FailedAttempt> {
    const endpoints = await this.#oauth.discover(app).catch(asFailure);
    if ("status" in endpoints) return endpoints;
    if (!endpoints.authorize) return { status: "failed", detail: "The workspace offers no sign-in page." };

    const [state, codeVerifier] = [tokenFor(app.id), generateRandomCodeVerifier()];
    const url = new URL(endpoints.authorize);
    const query = {
      response_type: "code",
      client_id: app.clientId,
      redirect_uri: this.#redirectUri,
      scope: app.scopes.join(" "),
      state,
      code_challenge: await calculatePKCECodeChallenge(codeVerifier),
      code_challenge_method: "S256",
      // The tokens keep the role when they are refreshed.
      ...roleParameter(app),
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    const attempt = {
      stateHash: hashOf(state),
      codeVerifier,
      issuer: endpoints.issuer,
      sendsIssuer: endpoints.sendsIssuer,
      tokenEndpoint: endpoints.token,
      expiresAt: Date.now() + ATTEMPT_SECONDS * 1000,
    };
    return { authorizeUrl: url.href, state, attempt };
  }

  /** `query` comes from the callback. The caller has already checked its state. */
  async finish(app: App, attempt: Attempt, query: URLSearchParams): Promise<GrantRecord | FailedAttempt> {
    // RFC 9207. Another server's code must not go to this one's token endpoint, and its error is not to be trusted.
    if (attempt.issuer && query.getAll("iss").some((issuer) => issuer !== attempt.issuer))
      return { status: "failed", detail: "The response came from another issuer than the workspace's." };
    if (attempt.sendsIssuer && !query.has("iss"))
      return { status: "failed", detail: "The response names no issuer, though the workspace promises one." };

    const [code, error] = [query.get("code"), query.get("error")];
    if (error || !code) {
      const description = [error, query.get("error_description")].filter(Boolean).join(": ");
      const detail = redact(description, query.getAll("state"));
      // Databricks reports a scope that the app lacks as `access_denied`, as if the person had declined.
      if (error === "invalid_scope" || /\bnot assigned to the client\b/i.test(description))
        return { status: "failed", reason: "missing_scope", detail };
      return { status: error === "access_denied" ? "declined" : "failed", detail };
    }
    return this.#oauth.exchangeCode(app, attempt, code, this.#redirectUri).catch(asFailure);
  }
}

function asFailure(error: unknown): FailedAttempt {
  return {
    status: "failed",
    reason: isOutage(error) ? "outage" : undefined,
    detail: grantFailed(error).message,
  };
}

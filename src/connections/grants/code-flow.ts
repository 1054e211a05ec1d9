// The authorization code grant with PKCE, with this server as the client of Databricks.
import { calculatePKCECodeChallenge, generateRandomCodeVerifier } from "oauth4webapi";
import { roleParameter } from "../../auth/index.ts";
import { isBlockedNetwork, redact } from "../../transport/index.ts";
import { grantFailed } from "../errors.ts";
import type { FailureCode } from "../types.ts";
import { type DatabricksOAuthClient, isClientRejected, isOutage } from "./oauth-client.ts";
import type { AttemptRecord, ConnectionSettings, Failure, GrantRecord } from "../records.ts";
import { hashOf, tokenFor } from "../secrets.ts";

export const ATTEMPT_SECONDS = 900;

const OPERATOR_FAULTS: Partial<Record<FailureCode, string>> = {
  missing_scope:
    "The OAuth app in Databricks lacks a scope that this server asks for. A Databricks account admin must add it to the app.",
  secret_rejected: "Databricks rejected the client id or the secret of this server's OAuth app.",
  blocked_network:
    "Databricks blocks this server's network address. A Databricks admin must allow the server's address, and not yours.",
};

const MAX_MESSAGE_LENGTH = 400;

export interface FailedAttempt {
  readonly failure: Failure;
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
    if ("failure" in endpoints) return endpoints;
    if (!endpoints.authorize) return failed("failed", "The workspace offers no sign-in page.");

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
      return failed("failed", "The response came from another issuer than the workspace's.");
    if (attempt.sendsIssuer && !query.has("iss"))
      return failed("failed", "The response names no issuer, though the workspace promises one.");

    const [code, error] = [query.get("code"), query.get("error")];
    if (error || !code) {
      const description = [error, query.get("error_description")].filter(Boolean).join(": ");
      const detail = redact(description, query.getAll("state"));
      // Databricks reports a scope that the app lacks as `access_denied`, as if the person had declined.
      if (error === "invalid_scope" || /\bnot assigned to the client\b/i.test(description))
        return failed("missing_scope", detail);
      return failed(error === "access_denied" ? "declined" : "failed", detail || "Databricks sent no code.");
    }
    return this.#oauth.exchangeCode(app, attempt, code, this.#redirectUri).catch(asFailure);
  }
}

/** A fixed sentence, safe for anyone to see, for a failure that trying again will not fix. */
export function operatorFault(code: FailureCode): string | undefined {
  return OPERATOR_FAULTS[code];
}

function asFailure(error: unknown): FailedAttempt {
  return failed(codeOf(error), grantFailed(error).message);
}

function codeOf(error: unknown): FailureCode {
  if (isBlockedNetwork(error)) return "blocked_network";
  if (isClientRejected(error)) return "secret_rejected";
  return isOutage(error) ? "outage" : "failed";
}

function failed(code: FailureCode, message: string): FailedAttempt {
  return { failure: { code, message: message.slice(0, MAX_MESSAGE_LENGTH).toWellFormed() } };
}

// The requests that get and refresh a connection's Databricks tokens.
import { setMaxListeners } from "node:events";
import { ApiError } from "@databricks/sdk-experimental";
import { LRUCache } from "lru-cache";
import {
  discover,
  type OAuthServer,
  requestTokens,
  authSendOptions,
  roleParameter,
} from "../../auth/index.ts";
import type { HostTest } from "../../normalize/index.ts";
import type { SendOptions, Network } from "../../transport/index.ts";
import { ConnectionError } from "../../auth/connection-error.ts";
import type { AttemptRecord, ConnectionSettings, GrantRecord } from "../records.ts";

const DISCOVERY_TTL_MS = 300_000;
const DISCOVERY_CACHE_CHARACTERS = 1_000_000;
const GRANT_ERROR_CODES = new Set([
  "invalid_grant",
  "invalid_client",
  "unauthorized_client",
  "invalid_scope",
  "access_denied",
]);

interface HostPolicy {
  readonly allowsHost: HostTest;
  readonly allowsEndpoint: HostTest;
}

export class DatabricksOAuthClient {
  readonly #network: Network;
  readonly #policy: HostPolicy;
  readonly #discovered = new LRUCache<string, OAuthServer>({
    ttl: DISCOVERY_TTL_MS,
    maxSize: DISCOVERY_CACHE_CHARACTERS,
    sizeCalculation: (server, key) => JSON.stringify(server).length + key.length,
  });

  readonly #aborting = new AbortController();

  constructor(network: Network, policy: HostPolicy) {
    setMaxListeners(0, this.#aborting.signal);
    this.#network = network;
    this.#policy = policy;
  }

  /** Gives up on every request, for a shutdown that has waited long enough. */
  abort(): void {
    this.#aborting.abort();
  }

  /** The allowed hosts may have changed since the connection was stored. */
  checkHost({ host }: ConnectionSettings): void {
    if (!this.#policy.allowsHost(host)) throw noLongerAllowed("host", host);
  }

  async discover(connection: ConnectionSettings): Promise<OAuthServer> {
    this.checkHost(connection);
    const { host, accountId } = connection;
    const key = JSON.stringify([host, accountId]);
    const cached = this.#discovered.get(key);
    if (cached) return cached;
    const server = await discover(
      this.#sendOptions(connection),
      { host, accountId },
      this.#policy.allowsEndpoint,
    );
    this.#discovered.set(key, server);
    return server;
  }

  async clientCredentials(connection: ConnectionSettings, tokenEndpoint?: string): Promise<GrantRecord> {
    const endpoint = tokenEndpoint ?? (await this.discover(connection)).token;
    return this.#request(connection, endpoint, {
      grant_type: "client_credentials",
      scope: connection.scopes.join(" "),
      ...roleParameter(connection),
    });
  }

  exchangeCode(
    connection: ConnectionSettings,
    attempt: Pick<AttemptRecord, "codeVerifier" | "tokenEndpoint">,
    code: string,
    redirectUri: string,
  ): Promise<GrantRecord> {
    const grant = {
      grant_type: "authorization_code",
      code,
      code_verifier: attempt.codeVerifier,
      redirect_uri: redirectUri,
    };
    return this.#request(connection, attempt.tokenEndpoint, grant);
  }

  async refresh(
    connection: ConnectionSettings,
    tokenEndpoint: string,
    refreshToken: string,
  ): Promise<GrantRecord> {
    const session = await this.#request(connection, tokenEndpoint, {
      grant_type: "refresh_token",
      refresh_token: refreshToken,
    });
    // An app without single-use tokens may send no new one.
    return { ...session, refreshToken: session.refreshToken ?? refreshToken };
  }

  /** Anyone can make a portal ask Databricks, so each record gets its own quota of sockets. */
  #sendOptions({ id }: ConnectionSettings & { id?: string }): SendOptions {
    return { ...authSendOptions(this.#network, false), owner: id, signal: this.#aborting.signal };
  }

  async #request(
    connection: ConnectionSettings,
    tokenEndpoint: string,
    grant: Parameters<typeof requestTokens>[3],
  ): Promise<GrantRecord> {
    this.checkHost(connection);
    const { origin } = new URL(tokenEndpoint);
    if (origin !== connection.host && !this.#policy.allowsEndpoint(origin))
      throw noLongerAllowed("token endpoint", origin);
    const { refreshAt, ...tokens } = await requestTokens(
      this.#sendOptions(connection),
      tokenEndpoint,
      connection,
      grant,
    );
    return { ...tokens, renewAt: refreshAt, tokenEndpoint, issuedAt: Date.now() };
  }
}

function noLongerAllowed(what: string, origin: string): ConnectionError {
  return new ConnectionError(
    "NOT_CONNECTED",
    `The connection's ${what}, ${origin}, is no longer allowed. The server's operator can add it to allowedHosts (--allow-host).`,
  );
}

/** Databricks rejected the app's id or secret, rather than the user's grant. */
export function isClientRejected(error: unknown): boolean {
  return error instanceof ApiError && ["invalid_client", "unauthorized_client"].includes(error.errorCode);
}

/** Whether a request may work later as it is: neither the OAuth server nor our own checks rejected it. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof ApiError)) return !(error instanceof ConnectionError);
  const isMisconfigured = [400, 404].includes(error.statusCode) || error.errorCode === "SIGN_IN_FAILED";
  return !isMisconfigured && !isGrantRejected(error);
}

/** The OAuth server itself rejected the grant. A proxy's 403 or a 500 is an outage, which a new grant would not fix. */
export function isGrantRejected(error: unknown): boolean {
  if (!(error instanceof ApiError) || ![400, 401, 403].includes(error.statusCode)) return false;
  // Databricks does not always report an expired or revoked refresh token as `invalid_grant`.
  return (
    GRANT_ERROR_CODES.has(error.errorCode) ||
    /refresh token (?:is|has) (?:invalid|expired)/i.test(error.message)
  );
}

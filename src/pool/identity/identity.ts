// A caller's identity in the shapes that clients other than the SDK accept.
import { setupError } from "../../auth/index.ts";
import { type Actor, credentialsFor } from "../actor.ts";
import { authenticatedFetch } from "./fetch.ts";
import { type SqlOptions, sqlOptionsFor } from "./sql-options.ts";

/**
 * One caller on one workspace, for any Databricks client. It holds no secret that a log could show, and its
 * functions work when detached from it.
 *
 * @example
 * ```ts
 * const identity = await createClientPool().identity({ env: request.headers });
 * const response = await identity.fetch("/api/2.0/clusters/list");
 * ```
 */
export interface Identity {
  /** The workspace's origin, such as `https://acme.cloud.databricks.com`. */
  readonly host: string;
  readonly workspaceId: string | undefined;
  /**
   * The standard `fetch`, authenticated as this identity. It takes a path, or a URL or `Request` on `host`, and rejects
   * any other origin. It returns a redirect without following it, and retries only once, after refreshing a token.
   */
  readonly fetch: (input: string | URL | Request, init?: RequestInit) => Promise<Response>;
  /**
   * A valid bearer token, refreshed as needed. It rejects for an auth method that has none, such as `basic`.
   *
   * If the request brought no credentials in a header that we read, this is the service's own token. Never send it to
   * a caller.
   */
  readonly getToken: () => Promise<string>;
  /** The options for `DBSQLClient.connect` of `@databricks/sql`. The warehouse defaults to the config's `warehouseId`. */
  readonly sqlOptions: (options?: { warehouseId?: string | undefined }) => SqlOptions;
}

// Keyed by the identity's `fetch`, which a copy such as `{ ...identity }` still has.
const actors = new WeakMap<Identity["fetch"], Actor>();

export function actorOf(identity: Identity): Actor {
  const actor = actors.get(identity?.fetch);
  if (actor) return actor;
  const advice = identity instanceof Promise ? " Await it first." : "";
  throw new TypeError(`identity must come from pool.identity or connections.identity.${advice}`);
}

export async function createIdentity(actor: Actor): Promise<Identity> {
  const { config } = actor;
  await config.ensureResolved();
  // Given only an Azure resource id, it takes authentication to find the host.
  const host = config.host ?? (await credentialsFor(actor)).origin;
  const fetch = authenticatedFetch(actor, host);
  actors.set(fetch, actor);
  return Object.freeze({
    host,
    workspaceId: config.workspaceId,
    fetch,
    getToken: () => bearerTokenOf(actor),
    sqlOptions: (options) => sqlOptionsFor(actor, host, options?.warehouseId),
  } satisfies Identity);
}

async function bearerTokenOf(actor: Actor): Promise<string> {
  const { headers, authType } = await credentialsFor(actor);
  const token = /^Bearer (.+)/.exec(headers.authorization ?? "")?.[1];
  if (token) return token;
  throw setupError(
    `The auth method ${authType} has no bearer token. Use identity.fetch, or a token or OAuth.`,
  );
}

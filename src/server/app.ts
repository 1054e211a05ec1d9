import { internalsOf } from "../connections/connections.ts";
import { reportTo } from "../connections/events.ts";
import { toPublicUrl } from "../connections/public-url.ts";
import { createDrain } from "../mcp/drain.ts";
import { logToStderr } from "../tools/log.ts";
import { readQueryTags } from "../tools/query-tags.ts";
import { Toolbox } from "../tools/toolbox.ts";
import { ANY_CALLER } from "../tools/toolkit/tool.ts";
import { type ClientPoolStats, IdentityCache } from "../pool/identity-cache.ts";
import { checkMax } from "../pool/options.ts";
import { InFlight } from "../util/in-flight.ts";
import { withTimeout } from "../util/timeout.ts";
import { warnOfMisspeltOptions } from "../util/warnings.ts";
import { type Network, networkOptionsIn } from "../transport/index.ts";
import { readServerNames } from "./address.ts";
import { baselineOf, type DatabricksMcpOptions, MCP_OPTION_NAMES } from "./options.ts";
import { createRoutes } from "./routes.ts";
import { RpcEndpoint } from "./rpc.ts";

const BODY_GRACE_MS = 10_000;

// Behind Databricks Apps, `Authorization` is meant for the app, and the forwarded token is the user's.
const TOKEN_HEADERS = { "x-forwarded-access-token": "token", authorization: "token" } as const;

/** An MCP server, for any host that speaks `Request` and `Response`. */
export interface DatabricksMcp {
  fetch(this: void, request: Request): Promise<Response>;
  /** Rejects new requests, waits for the calls in flight, and closes every socket. */
  close(this: void): Promise<void>;
}

/**
 * Serves MCP at `/mcp`. Each request brings its own identity in its headers, and nothing of it is kept.
 *
 * @example
 * ```ts
 * const mcp = createDatabricksMcp({ publicUrl: "https://mcp.example.com", tags: ["catalog", "sql"] });
 * const response = await mcp.fetch(request);
 * ```
 */
export function createDatabricksMcp(options: DatabricksMcpOptions = {}): DatabricksMcp {
  warnOfMisspeltOptions("createDatabricksMcp", options, MCP_OPTION_NAMES);
  const { fetch, close } = createApp(options);
  // Hosts pass arguments of their own after the request, which must not be taken for `hangUp`.
  return { fetch: (request) => fetch(request), close };
}

/** The gauges and counters behind the metrics. */
export interface Load {
  readonly callsInFlight: number;
  readonly requestsQueued: number;
  readonly upstreamInFlight: number;
  readonly upstreamQueued: number;
  readonly tokenRequests: Network["tokenRequests"];
  readonly pool: ClientPoolStats;
}

/** The server as the CLI uses it. The CLI owns the sockets, so it can pass `hangUp` to close a request's. */
export interface ServedApp extends DatabricksMcp {
  fetch(this: void, request: Request, hangUp?: () => void): Promise<Response>;
}

export function createApp(options: DatabricksMcpOptions): ServedApp & { load(this: void): Load } {
  const { allowedHosts, rateLimit, scopes, connections, adminToken, log = logToStderr } = options;
  if (typeof log !== "function") throw new TypeError("log must be a function.");
  const { headerAuth = true } = options;
  if (typeof headerAuth !== "boolean") throw new TypeError("headerAuth must be true or false.");
  const report = reportTo(options.logEvent);
  const toolbox = new Toolbox(options);
  toolbox.warnOfUndoneLimits(ANY_CALLER);
  const queryTags = readQueryTags(options.queryTags);
  const config = baselineOf(options.config);
  const publicUrl = options.publicUrl === undefined ? undefined : toPublicUrl(options.publicUrl);
  const serverNames = readServerNames(options.serverNames);
  checkMax(options.poolSize, "poolSize");
  const cache = new IdentityCache({
    max: options.poolSize,
    allowedHosts,
    rateLimit,
    scopes,
    ...networkOptionsIn(options),
    aliases: TOKEN_HEADERS,
    // An agent can do something else while it waits, so a 429 goes straight to it.
    retry: false,
  });
  const drain = createDrain();
  const rpc = new RpcEndpoint({ log, queryTags, draining: drain.signal }, report);
  const requests = new InFlight();
  let closing: Promise<void> | undefined;

  if (adminToken !== undefined && !connections) throw new TypeError("adminToken needs connections.");
  if (connections) internalsOf(connections).toolNames.addServer(toolbox.custom.keys());
  const routes = createRoutes({
    toolbox,
    cache,
    config,
    publicUrl,
    serverNames,
    headerAuth,
    connections,
    adminToken,
    serveMcp: rpc.serve,
    draining: drain.signal,
    report,
  });

  async function close(): Promise<void> {
    drain.abort();
    // A stalled request body gets only this grace period. `rpc.close` waits for tool calls without a limit.
    await withTimeout(requests.settled(), { ms: BODY_GRACE_MS, onTimeout: () => undefined });
    await rpc.close();
    await cache.close();
  }

  function load(): Load {
    const networks = [cache.network, ...(connections ? [internalsOf(connections).network] : [])];
    const sum = (count: (network: Network) => number): number =>
      networks.reduce((total, network) => total + count(network), 0);
    return {
      callsInFlight: rpc.capacity.calls.used,
      requestsQueued: rpc.capacity.bodies.queued,
      upstreamInFlight: sum(({ sockets }) => sockets.count("used")),
      upstreamQueued: sum(({ sockets }) => sockets.count("queued")),
      tokenRequests: {
        ok: sum(({ tokenRequests }) => tokenRequests.ok),
        error: sum(({ tokenRequests }) => tokenRequests.error),
      },
      pool: cache.stats(),
    };
  }

  return {
    load,
    fetch: async (request, hangUp) => requests.track(Promise.resolve(routes.fetch(request, { hangUp }))),
    close: () => (closing ??= close()),
  };
}

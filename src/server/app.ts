import { setTimeout as sleep } from "node:timers/promises";
import { toPublicUrl } from "../connections/index.ts";
import { logToStderr, McpOverHttp, rpcError, toolsetFor } from "../mcp/index.ts";
import { IdentityCache } from "../pool/index.ts";
import { InFlight } from "../transport/index.ts";
import type { AppHandler } from "./context.ts";
import { baselineOf, type DatabricksMcpOptions } from "./options.ts";
import { createRoutes } from "./routes.ts";

const BODY_GRACE_MS = 10_000;

// Behind Databricks Apps, `Authorization` is for the app, and the first is the user's own.
const TOKEN_HEADERS = { "x-forwarded-access-token": "token", authorization: "token" } as const;

/** An MCP server, for any host that speaks `Request` and `Response`. */
export interface DatabricksMcp {
  fetch(this: void, request: Request): Promise<Response>;
  /** Refuses new requests, waits for the calls in flight, and closes every socket. */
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
  const { allowedHosts, rateLimit, scopes, ca, connections, adminToken, log = logToStderr } = options;
  if (typeof log !== "function") throw new TypeError("log must be a function.");
  const toolset = toolsetFor(options.allowWrites, options.tags);
  const config = baselineOf(options.config);
  const publicUrl = options.publicUrl === undefined ? undefined : toPublicUrl(options.publicUrl);
  // An agent can do something else while it waits, so a 429 goes straight to it.
  const cache = new IdentityCache({
    allowedHosts,
    rateLimit,
    scopes,
    ca,
    aliases: TOKEN_HEADERS,
    retry: false,
  });
  const overHttp = new McpOverHttp();
  const [requests, calls] = [new InFlight(), new InFlight()];
  let closing: Promise<void> | undefined;

  const serveMcp: AppHandler = (context) =>
    overHttp.serve(context.req.raw, context.get("body"), { ...context.get("access"), log, calls });
  if (adminToken !== undefined && !connections) throw new TypeError("adminToken needs connections.");
  const routes = createRoutes({ toolset, cache, config, publicUrl, connections, adminToken, serveMcp });

  async function route(request: Request): Promise<Response> {
    if (closing) return rpcError(503, "The server is shutting down.", { "retry-after": "1" });
    return routes.fetch(request);
  }

  async function close(): Promise<void> {
    // A tool call is waited for however long it takes. A request whose body has stalled is not.
    const grace = sleep(BODY_GRACE_MS, undefined, { ref: false });
    await Promise.race([requests.settled(), grace]);
    await calls.settled();
    await overHttp.close();
    await cache.close();
  }

  return { fetch: (request) => requests.track(route(request)), close: () => (closing ??= close()) };
}

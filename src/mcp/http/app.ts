import { setTimeout as sleep } from "node:timers/promises";
import { toPublicUrl } from "../../normalize/public-url.ts";
import type { Caller } from "../../pool/api-call.ts";
import { Callers } from "../../pool/callers.ts";
import { InFlight } from "../../pool/in-flight.ts";
import { logToStderr } from "../log.ts";
import { baselineOf, type DatabricksMcpOptions } from "../options.ts";
import type { Session } from "../server.ts";
import { toolsetFor } from "../tools/toolset.ts";
import { isForUs, routeOf } from "./address.ts";
import { ConnectionRoutes } from "./connection-routes.ts";
import { McpTransport, rpcError } from "./transport.ts";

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
  const callers = new Callers({ allowedHosts, rateLimit, scopes, ca, aliases: TOKEN_HEADERS, retry: false });
  const transport = new McpTransport();
  const [requests, calls] = [new InFlight(), new InFlight()];
  let closing: Promise<void> | undefined;

  const serve = (request: Request, session: Pick<Session, "toolset" | "caller">): Promise<Response> =>
    transport.serve(request, { ...session, log, calls });
  if (adminToken !== undefined && !connections) throw new TypeError("adminToken needs connections.");
  const connectionRoutes =
    connections &&
    new ConnectionRoutes(connections, adminToken, { toolset, limiter: callers.limiter, serve });
  // The URLs that the connections hand out must work, whether or not the server was given their address too.
  const addresses = publicUrl || !connectionRoutes ? [publicUrl] : [connectionRoutes.publicUrl, undefined];

  async function route(request: Request): Promise<Response> {
    if (closing) return rpcError(503, "The server is shutting down.", { "retry-after": "1" });
    const path = routeOf(new URL(request.url), addresses[0]);
    // A load balancer asks by address, not by name.
    if (path === "/healthz") return Response.json({ status: "ok" });
    if (!addresses.some((address) => isForUs(request, path, address))) {
      return rpcError(
        403,
        "Host and Origin must match the server's public URL (--public-url), or be loopback if it has none.",
      );
    }
    if (path !== "/mcp") {
      return connectionRoutes?.serve(request, path) ?? rpcError(404, "Not found. MCP is served at /mcp.");
    }
    const caller = (): Caller => callers.get("mcp", { config, env: request.headers }, (made) => made);
    return serve(request, { toolset, caller });
  }

  async function close(): Promise<void> {
    // A tool call is waited for however long it takes. A request whose body has stalled is not.
    const grace = sleep(BODY_GRACE_MS, undefined, { ref: false });
    await Promise.race([requests.settled(), grace]);
    await calls.settled();
    await transport.close();
    await callers.close();
  }

  return { fetch: (request) => requests.track(route(request)), close: () => (closing ??= close()) };
}

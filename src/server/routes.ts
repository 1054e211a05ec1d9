// Every route of the server.
import { Hono } from "hono";
import { ConnectionError, type Connections, internalsOf, type Report } from "../connections/index.ts";
import { rpcError } from "../mcp/index.ts";
import { byHeaders, byLink, type Offer } from "./access.ts";
import { routeOf } from "./address.ts";
import { reply } from "./admin.ts";
import { callback, connect } from "./connect.ts";
import type { AppEnv, AppHandler } from "./context.ts";
import { reportFailures } from "./failures.ts";
import { adminBody, checkHost, only, requireAdmin, unlessDraining } from "./middleware.ts";
import { jsonError } from "./responses.ts";

interface Services extends Offer {
  readonly publicUrl: URL | undefined;
  readonly connections: Connections | undefined;
  readonly adminToken: string | undefined;
  readonly serveMcp: AppHandler;
  readonly draining: AbortSignal;
  readonly report: Report;
}

export function createRoutes(services: Services): Hono<AppEnv> {
  const { publicUrl, connections, adminToken, serveMcp } = services;
  const stored = connections && internalsOf(connections);
  // The URLs that the connections hand out must work, whether or not the server was given their address too.
  const addresses = publicUrl || !stored ? [publicUrl] : [stored.publicUrl, undefined];
  const app = new Hono<AppEnv>({ getPath: ({ url }) => routeOf(new URL(url), addresses[0]) });
  app.notFound(() => rpcError(404, "Not found. MCP is served at /mcp.")).onError(asResponse);
  app.use(reportFailures(services.report), unlessDraining(services.draining));

  // Before the check of the host, since a load balancer asks by address and not by name.
  app.all("/healthz", () => Response.json({ status: "ok" }));
  app.all("/readyz", async () =>
    !stored || (await stored.isStoreReachable())
      ? Response.json({ status: "ok" })
      : jsonError(503, "STORE_FAILED", "The store does not answer."),
  );
  app.use(checkHost(addresses));
  app.all("/mcp", byHeaders(services), serveMcp);
  if (!stored) return app;

  app.all("/mcp/:token{.+}", byLink(services, stored), serveMcp);
  app.all("/connect/*", only("GET", "HEAD", "POST"), connect(stored));
  app.all("/oauth/callback", only("GET"), callback(stored));
  if (adminToken === undefined) return app;

  app.use("/admin/*", requireAdmin(adminToken));
  app
    .use("/admin/connections", only("GET", "POST"), adminBody)
    .get(reply(200, ({ pageToken }) => connections.list({ pageToken })))
    .post(reply(201, ({ body }) => connections.create(body)));
  app
    .use("/admin/connections/:id", only("GET", "DELETE"), adminBody)
    .get(reply(200, ({ id }) => connections.get(id)))
    .delete(reply(204, ({ id }) => connections.delete(id)));
  app
    .use("/admin/connections/:id/reconnect", only("POST"), adminBody)
    .post(reply(200, ({ id, body }) => connections.reconnect(id, body)));
  app
    .use("/admin/connections/:id/links", only("POST"), adminBody)
    .post(reply(201, ({ id, body }) => connections.createLink(id, body)));
  app
    .use("/admin/links/:id", only("DELETE"), adminBody)
    .delete(reply(204, ({ id }) => connections.revokeLink(id)));
  app.all("/admin/*", () => jsonError(404, "NOT_FOUND", "There is no such admin route."));
  return app;
}

/** Any other error is a bug, which `fetch` rejects with. */
function asResponse(error: Error): Response {
  if (error instanceof ConnectionError) return jsonError(error.status, error.code, error.message);
  throw error;
}

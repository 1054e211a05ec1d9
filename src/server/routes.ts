// Every route of the server.
import { Hono } from "hono";
import { ConnectionError } from "../auth/connection-error.ts";
import type { Connections } from "../connections/api.ts";
import { internalsOf } from "../connections/connections.ts";
import { OAuthError } from "../connections/portals/protocol.ts";
import type { Report } from "../connections/events.ts";
import { rpcError } from "../mcp/http.ts";
import { byHeaders, byLink, type ServerDefaults } from "./access.ts";
import { routeOf } from "./address.ts";
import { reply } from "./admin.ts";
import { callback, connect } from "./connect.ts";
import type { AppContext, AppEnv, AppHandler, ServeMcp } from "./context.ts";
import { reportFailures } from "./failures.ts";
import { limitBody, checkHost, allowMethods, requireAdmin, rejectWhileDraining } from "./middleware.ts";
import { byPortal } from "./portal/access.ts";
import { authorize } from "./portal/authorize.ts";
import * as oauth from "./portal/endpoints.ts";
import { landOnBrowser } from "./portal/pages.ts";
import { jsonError } from "./responses.ts";

const NOT_FOUND =
  "Not found. MCP is served at /mcp. If this server is mounted with Express's app.use('/mcp', …), " +
  "which cuts that from the path, use app.all('/mcp{/*rest}', …).";

interface Services extends ServerDefaults {
  readonly publicUrl: URL | undefined;
  readonly serverNames: readonly string[];
  readonly headerAuth: boolean;
  readonly connections: Connections | undefined;
  readonly adminToken: string | undefined;
  readonly serveMcp: ServeMcp;
  readonly draining: AbortSignal;
  readonly report: Report;
}

export function createRoutes(services: Services): Hono<AppEnv> {
  const { publicUrl, connections, adminToken, serveMcp } = services;
  const mcp: AppHandler = async (context) => (await serveMcp(context)).response;
  const stored = connections && internalsOf(connections);
  // The URLs that `connections` hands out must work even if the server has no `publicUrl` of its own.
  const addresses = publicUrl || !stored ? [publicUrl] : [stored.publicUrl, undefined];
  const app = new Hono<AppEnv>({ getPath: ({ url }) => routeOf(new URL(url), addresses[0]) });
  app.notFound(() => rpcError(404, NOT_FOUND)).onError(asResponse);
  app.use(reportFailures(services.report), rejectWhileDraining(services.draining));

  // These come before `checkHost`, because a load balancer probes by IP address.
  app.all("/healthz", () => Response.json({ status: "ok" }));
  app.all("/readyz", async () =>
    !stored || (await stored.isStoreReachable())
      ? Response.json({ status: "ok" })
      : jsonError(503, "STORE_FAILED", "The store is not responding."),
  );
  app.use(checkHost(addresses, services.serverNames));
  if (services.headerAuth) app.all("/mcp", byHeaders(services), mcp);
  else app.all("/mcp", () => rpcError(404, "Not found. This server serves only links and portals."));
  if (!stored) return app;

  app.all("/mcp/:token{.+}", byLink(services, stored), mcp);
  app.all("/connect/*", allowMethods("GET", "HEAD", "POST"), connect(stored));
  app.all("/oauth/callback", allowMethods("GET"), callback(stored));

  app.all(
    "/portals/:id/authorize",
    allowMethods("GET", "HEAD", "POST"),
    limitBody,
    authorize(services, stored),
  );
  app.get("/portals/:id/mcp", landOnBrowser(stored));
  app.use("/portals/:id/*", oauth.allowCors, oauth.withPortal(stored));
  app.all("/portals/:id/mcp", byPortal(services, stored, serveMcp));
  app.all("/portals/:id/register", allowMethods("POST"), limitBody, oauth.register(stored));
  app.all("/portals/:id/token", allowMethods("POST"), limitBody, oauth.token(stored));
  app.all("/portals/:id/revoke", allowMethods("POST"), limitBody, oauth.revoke(stored));
  app.get("/portals/:id/.well-known/oauth-protected-resource", oauth.resourceMetadata);
  app.get("/portals/:id/.well-known/oauth-authorization-server", oauth.serverMetadata);
  app.get("/portals/:id/.well-known/openid-configuration", oauth.openIdMetadata);
  app.get("/portals/:id/.well-known/jwks", () => Response.json({ keys: [] }));
  if (adminToken === undefined) return app;

  app.use("/admin/*", requireAdmin(adminToken));
  app
    .use("/admin/connections", allowMethods("GET", "POST"), limitBody)
    .get(reply(200, ({ pageToken }) => connections.list({ pageToken })))
    .post(reply(201, ({ body }) => connections.create(body)));
  app
    .use("/admin/connections/:id", allowMethods("GET", "DELETE"), limitBody)
    .get(reply(200, ({ id }) => connections.get(id)))
    .delete(reply(204, ({ id }) => connections.delete(id)));
  app
    .use("/admin/connections/:id/reconnect", allowMethods("POST"), limitBody)
    .post(reply(200, ({ id, body }) => connections.reconnect(id, body)));
  app
    .use("/admin/connections/:id/links", allowMethods("POST"), limitBody)
    .post(reply(201, ({ id, body }) => connections.createLink(id, body)));
  app
    .use("/admin/links/:id", allowMethods("DELETE"), limitBody)
    .delete(reply(204, ({ id }) => connections.revokeLink(id)));
  app
    .use("/admin/portals", allowMethods("GET", "POST"), limitBody)
    .get(reply(200, ({ pageToken }) => connections.listPortals({ pageToken })))
    .post(reply(201, ({ body }) => connections.createPortal(body)));
  app
    .use("/admin/portals/:id", allowMethods("GET", "PATCH", "DELETE"), limitBody)
    .get(reply(200, ({ id }) => connections.getPortal(id)))
    .patch(reply(200, ({ id, body }) => connections.updatePortal(id, body)))
    .delete(reply(204, ({ id }) => connections.deletePortal(id)));
  app
    .use("/admin/portals/:id/sign-ins", allowMethods("GET", "DELETE"), limitBody)
    .get(reply(200, ({ id, pageToken }) => connections.listSignIns(id, { pageToken })))
    .delete(reply(200, ({ id, user }) => connections.deleteUserSignIns(id, user)));
  app
    .use("/admin/portals/:id/sign-ins/:signInId", allowMethods("DELETE"), limitBody)
    .delete(reply(204, ({ id, signInId }) => connections.deleteSignIn(id, signInId)));
  app.all("/admin/*", () => jsonError(404, "NOT_FOUND", "There is no such admin route."));
  return app;
}

/** Turns an expected error into a response. Any other is a bug, and makes `fetch` reject. */
function asResponse(error: Error, { req }: AppContext): Response {
  if (!(error instanceof ConnectionError || error instanceof OAuthError)) throw error;
  if (error instanceof OAuthError || req.path.startsWith("/portals/"))
    return oauth.oauthError(error, req.header("authorization"));
  return jsonError(error.status, error.code, error.message);
}

// Every route of the server, but for those of `connect/` and `admin/`, which it mounts.
import { Hono } from "hono";
import { ConnectionError } from "../auth/connection-error.ts";
import type { Connections } from "../connections/api.ts";
import { type Internals, internalsOf } from "../connections/connections.ts";
import { OAuthError } from "../connections/portals/protocol.ts";
import type { Report } from "../connections/events.ts";
import { rpcError } from "../mcp/rpc-error.ts";
import { byHeaders, byLink, type ServerDefaults } from "./access.ts";
import { routeOf } from "./address.ts";
import { addAdminRoutes } from "./admin/routes.ts";
import { limitBody } from "./body.ts";
import { addConnectRoutes } from "./connect/routes.ts";
import { explainToBrowsers } from "./pages/browser.ts";
import { createAnonymousReader } from "./portal/anonymous.ts";
import type { AppContext, AppEnv, AppHandler, ServeMcp } from "./context.ts";
import { reportFailures } from "./failures.ts";
import { checkHost, allowMethods, rejectRoleHeader, rejectWhileDraining } from "./middleware.ts";
import { byPortal } from "./portal/access.ts";
import { authorize } from "./portal/authorize.ts";
import * as oauth from "./portal/endpoints.ts";
import { landOnBrowser } from "./portal/landing-page.ts";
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
  app.use(reportFailures(services.report), explainToBrowsers, rejectWhileDraining(services.draining));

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

  app.all("/mcp/:token{.+}", rejectRoleHeader, byLink(services, stored), mcp);
  addConnectRoutes(app, stored);
  addPortalRoutes(app, services, stored);
  if (adminToken !== undefined) addAdminRoutes(app, connections, adminToken);
  return app;
}

function addPortalRoutes(app: Hono<AppEnv>, services: Services, stored: Internals): void {
  const readAnonymously = createAnonymousReader(stored);
  app.all(
    "/portals/:id/authorize",
    allowMethods("GET", "HEAD", "POST"),
    limitBody,
    authorize(services, stored, readAnonymously),
  );
  app.get("/portals/:id/mcp", landOnBrowser(stored, readAnonymously));
  app.use("/portals/:id/*", oauth.allowCors, oauth.withPortal(stored, readAnonymously));
  app.all("/portals/:id/mcp", rejectRoleHeader, byPortal(services, stored, services.serveMcp));
  app.all("/portals/:id/register", allowMethods("POST"), limitBody, oauth.register(stored));
  app.all("/portals/:id/token", allowMethods("POST"), limitBody, oauth.token(stored));
  app.all("/portals/:id/revoke", allowMethods("POST"), limitBody, oauth.revoke(stored));
  app.get("/portals/:id/.well-known/oauth-protected-resource", oauth.resourceMetadata);
  app.get("/portals/:id/.well-known/oauth-authorization-server", oauth.serverMetadata);
  app.get("/portals/:id/.well-known/openid-configuration", oauth.openIdMetadata);
  app.get("/portals/:id/.well-known/jwks", () => Response.json({ keys: [] }));
}

/** Turns an expected error into a response. Any other is a bug, and makes `fetch` reject. */
function asResponse(error: Error, { req }: AppContext): Response {
  if (!(error instanceof ConnectionError || error instanceof OAuthError)) throw error;
  if (error instanceof OAuthError || req.path.startsWith("/portals/"))
    return oauth.oauthError(error, req.header("authorization"));
  return jsonError(error.status, error.code, error.message);
}

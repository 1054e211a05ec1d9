import { Hono } from "hono";
import type { Connections } from "../../connections/api.ts";
import { internalsOf } from "../../connections/connections.ts";
import { routeOf } from "../address.ts";
import type { AppEnv } from "../context.ts";
import { reportFailures } from "../failures.ts";
import { explainToBrowsers } from "../pages/browser.ts";
import { jsonError } from "../responses.ts";
import { addConnectRoutes } from "./routes.ts";

/**
 * A fetch handler for `/connect/*` and `/oauth/callback` below the connections' `publicUrl`. Any other path is 404.
 *
 * @example
 * ```ts
 * const secretKey = process.env.DBX_TOOLS_SECRET_KEY!;
 * const connections = createConnections({ store: memoryStore(), secretKey, publicUrl: "https://app.example.com" });
 * const handleConnect = createConnectHandler(connections);
 * const response = await handleConnect(request);
 * ```
 */
export function createConnectHandler(connections: Connections): (request: Request) => Promise<Response> {
  const stored = internalsOf(connections);
  const { publicUrl } = stored;
  const app = new Hono<AppEnv>({ getPath: ({ url }) => routeOf(new URL(url), publicUrl) });
  app.notFound(() => jsonError(404, "NOT_FOUND", "This handler serves only /connect/ and /oauth/callback."));
  app.onError((error) => Promise.reject(error));
  app.use(reportFailures(stored.report), explainToBrowsers);
  // `Host` is not checked: the app's own proxy may rewrite it, and every route here needs a secret.
  app.use("/connect/*", async ({ req }, next) => {
    const isOwnOrigin = [undefined, "null", publicUrl.origin].includes(req.header("origin"));
    return isOwnOrigin
      ? next()
      : jsonError(403, "INVALID_REQUEST", "Origin must match the connections' publicUrl.");
  });
  addConnectRoutes(app, stored);
  return async (request) => app.fetch(request);
}

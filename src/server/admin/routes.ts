// /admin: the methods of `Connections`, over HTTP.
import type { Hono } from "hono";
import type { Connections } from "../../connections/api.ts";
import { invalidRequest } from "../../connections/errors.ts";
import type { ConnectionFilter } from "../../connections/types.ts";
import { printableKey } from "../../normalize/index.ts";
import { nearest } from "../../util/nearest.ts";
import { limitBody } from "../body.ts";
import type { AppEnv } from "../context.ts";
import { allowMethods, requireAdmin } from "../middleware.ts";
import { jsonError } from "../responses.ts";
import { reply } from "./reply.ts";

const FILTERS = new Map([
  ["external_id", "externalId"],
  ["status", "status"],
]);

export function addAdminRoutes(app: Hono<AppEnv>, connections: Connections, adminToken: string): void {
  app.use("/admin/*", requireAdmin(adminToken));
  app
    .use("/admin/connections", allowMethods("GET", "POST"), limitBody)
    .get(reply(200, ({ query }) => connections.list(withoutFilter(query))))
    .post(reply(201, ({ body }) => connections.create(body)));
  // A route of its own, which an earlier release rejects. It would ignore a filter on the list, and show everyone's.
  app
    .use("/admin/connections/search", allowMethods("GET"), limitBody)
    .get(reply(200, ({ query }) => connections.list(filterIn(query))));
  app
    .use("/admin/connections/:id", allowMethods("GET", "PATCH", "DELETE"), limitBody)
    .get(reply(200, ({ id }) => connections.get(id)))
    .patch(reply(200, ({ id, body }) => connections.update(id, body)))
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
    .get(reply(200, ({ query }) => connections.listPortals(pageIn(query))))
    .post(reply(201, ({ body }) => connections.createPortal(body)));
  app
    .use("/admin/portals/:id", allowMethods("GET", "PATCH", "DELETE"), limitBody)
    .get(reply(200, ({ id }) => connections.getPortal(id)))
    .patch(reply(200, ({ id, body }) => connections.updatePortal(id, body)))
    .delete(reply(204, ({ id }) => connections.deletePortal(id)));
  app
    .use("/admin/portals/:id/sign-ins", allowMethods("GET", "DELETE"), limitBody)
    .get(reply(200, ({ id, query }) => connections.listSignIns(id, pageIn(query))))
    .delete(reply(200, ({ id, query }) => connections.deleteUserSignIns(id, query.get("user") ?? "")));
  app
    .use("/admin/portals/:id/sign-ins/:signInId", allowMethods("DELETE"), limitBody)
    .delete(reply(204, ({ id, signInId }) => connections.deleteSignIn(id, signInId)));
  app.all("/admin/*", () => jsonError(404, "NOT_FOUND", "There is no such admin route."));
}

function pageIn(query: URLSearchParams): { pageToken: string | undefined } {
  return { pageToken: query.get("page_token") ?? undefined };
}

/** Other parameters are ignored here, as they always were. This one would be taken for a filter that had worked. */
function withoutFilter(query: URLSearchParams): ConnectionFilter {
  if ([...query.keys()].some((name) => nearest(name, ["external_id"], 2)))
    throw invalidRequest("to filter, use /admin/connections/search");
  return pageIn(query);
}

function filterIn(query: URLSearchParams): ConnectionFilter {
  const names = [...query.keys()].filter((name) => name !== "page_token");
  const unknown = names.find((name) => !FILTERS.has(name));
  if (unknown !== undefined) throw invalidRequest(`unknown filter ${printableKey(unknown)}`);
  if (names.length === 0) throw invalidRequest("give external_id or status");
  if (new Set(names).size < names.length) throw invalidRequest("a filter is given twice");
  return {
    ...Object.fromEntries(names.map((name) => [FILTERS.get(name), query.get(name)])),
    ...pageIn(query),
  };
}

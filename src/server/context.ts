import type { Context, Handler, MiddlewareHandler } from "hono";
import type { ServedPortal } from "../connections/portals/records.ts";
import type { Delivery } from "../mcp/delivery.ts";
import type { Served } from "../mcp/http.ts";
import type { Session } from "../mcp/protocol.ts";

/** What a route's middleware leaves for its handler. */
export interface AppEnv {
  Bindings: Pick<Delivery, "hangUp">;
  Variables: {
    body: string;
    portal: ServedPortal;
    /** Why the request failed, for the log, where its status does not say. */
    problem?: string;
    /** Who an MCP request acts as, and with which tools. */
    access: Pick<Session, "toolset" | "actor" | "connection" | "via" | "remedies" | "howToGet">;
  };
}

export type AppContext = Context<AppEnv>;
export type ServeMcp = (context: AppContext) => Promise<Served>;
export type AppHandler = Handler<AppEnv>;
export type Middleware = MiddlewareHandler<AppEnv>;

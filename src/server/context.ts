import type { Context, Handler, MiddlewareHandler } from "hono";
import type { Session } from "../mcp/index.ts";

/** What a route's middleware leaves for its handler. */
export interface AppEnv {
  Variables: {
    body: string;
    /** Who an MCP request acts as, and with which tools. */
    access: Pick<Session, "toolset" | "caller" | "connection">;
  };
}

export type AppContext = Context<AppEnv>;
export type AppHandler = Handler<AppEnv>;
export type Middleware = MiddlewareHandler<AppEnv>;

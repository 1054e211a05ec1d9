// The web app: routes, pages and the admin API.
export { isLoopback } from "./address.ts";
export { createApp, createDatabricksMcp, type DatabricksMcp, type Load, type Served } from "./app.ts";
export type { DatabricksMcpOptions } from "./options.ts";

// The web app: routes, pages and the admin API.
export { isLoopback } from "./address.ts";
export { createDatabricksMcp, type DatabricksMcp } from "./app.ts";
export type { DatabricksMcpOptions } from "./options.ts";

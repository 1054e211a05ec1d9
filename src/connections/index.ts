// Customers' workspaces, connected once by OAuth and kept signed in, and revocable links to them.
export { type Connections, type ConnectionsOptions, createConnections } from "./connections.ts";
export { ConnectionError, type ConnectionErrorCode } from "./error.ts";
export { directoryStore } from "./stores/directory.ts";
export { redisStore } from "./stores/redis.ts";
export type { ConnectionStore } from "./stores/store.ts";
export type { Connection, ConnectionInput, ConnectionState, Link, LinkInput, NewLink } from "./types.ts";

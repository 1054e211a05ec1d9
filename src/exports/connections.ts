// Customers' workspaces, connected once by OAuth and kept refreshed, and revocable links to them.
export type {
  Connection,
  ConnectionChanges,
  ConnectionInput,
  ConnectionState,
  SignInRequest,
} from "../connections/types.ts";
export type { Link, LinkInput, NewLink } from "../connections/links/types.ts";
export type { Identity } from "../pool/identity/identity.ts";
export type { Page } from "../storage/pagination.ts";
export { ConnectionError, type ConnectionErrorCode } from "../auth/connection-error.ts";
export type { Connections, ConnectionsOptions } from "../connections/api.ts";
export type { ConnectionStore, Store } from "../storage/store.ts";
export { createConnections } from "../connections/connections.ts";
export { createConnectHandler } from "../server/connect/handler.ts";
export { memoryStore } from "../storage/stores/memory.ts";
export { customStore } from "../storage/stores/custom.ts";
export { directoryStore } from "../storage/stores/directory.ts";
export type {
  DeletedSignIns,
  Portal,
  PortalChanges,
  PortalInput,
  PortalSignIn,
} from "../connections/portals/types.ts";
export { postgresStore } from "../storage/stores/postgres/store.ts";
export { redisStore } from "../storage/stores/redis.ts";
export type { ServiceEvent } from "../connections/events.ts";

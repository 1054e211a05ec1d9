// Customers' workspaces, connected once by OAuth and kept signed in, and revocable links to them.
export {
  type Connection,
  ConnectionError,
  type ConnectionErrorCode,
  type ConnectionInput,
  type ConnectionPage,
  type Connections,
  type ConnectionsOptions,
  type ConnectionState,
  type ConnectionStore,
  createConnections,
  directoryStore,
  type Link,
  type LinkInput,
  type NewLink,
  redisStore,
  type ServiceEvent,
} from "../connections/index.ts";

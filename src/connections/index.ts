// Stored sign-ins and their links. It knows no HTTP route.
export { ATTEMPT_SECONDS, type SignInOutcome } from "./authorization.ts";
export {
  type Connections,
  type ConnectionsOptions,
  createConnections,
  type Internals,
  internalsOf,
} from "./connections.ts";
export { ConnectionError, type ConnectionErrorCode } from "./error.ts";
export { eventToStderr, type LogEvent, type Report, reportTo, type ServiceEvent } from "./events.ts";
export { INPUT_FIELDS } from "./inputs.ts";
export { toPublicUrl } from "./public-url.ts";
export type { ConnectionRecord } from "./records.ts";
export { hashOf, matches, SHORTEST_SECRET } from "./secrets.ts";
export { directoryStore } from "./stores/directory.ts";
export { redisStore } from "./stores/redis.ts";
export type { ConnectionStore } from "./stores/store.ts";
export type {
  Connection,
  ConnectionInput,
  ConnectionPage,
  ConnectionState,
  Link,
  LinkInput,
  NewLink,
} from "./types.ts";

// Stored sign-ins, links and portals. It knows no HTTP route.
export type { Connections, ConnectionsOptions } from "./api.ts";
export type { SignInOutcome } from "./authorization.ts";
export { ATTEMPT_SECONDS, type AuthorizeRedirect } from "./code-flow.ts";
export { createConnections, type Internals, internalsOf } from "./connections.ts";
export { ConnectionError, type ConnectionErrorCode } from "./error.ts";
export { eventToStderr, type LogEvent, type Report, reportTo, type ServiceEvent } from "./events.ts";
export { INPUT_FIELDS } from "./inputs.ts";
export type { ClientRequest } from "./portals/authorize.ts";
export { type Bearer, portalOfState } from "./portals/portals.ts";
export { OAuthRefusal } from "./portals/protocol.ts";
export { isLoopbackUri } from "./portals/redirects.ts";
export type { ServedPortal } from "./portals/registry.ts";
export { scopesOf } from "./portals/token.ts";
export type { Portal, PortalInput, PortalSignIn } from "./portals/types.ts";
export { toPublicUrl } from "./public-url.ts";
export type { ConnectionRecord } from "./records.ts";
export { hashOf, matches, SHORTEST_SECRET } from "./secrets.ts";
export { directoryStore } from "./stores/directory.ts";
export { redisStore } from "./stores/redis.ts";
export type { ConnectionStore } from "./stores/store.ts";
export type {
  Connection,
  ConnectionInput,
  Page,
  ConnectionState,
  Link,
  LinkInput,
  NewLink,
} from "./types.ts";

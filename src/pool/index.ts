// Who is calling: the cache, the limits and the SDK's clients.
export { callApi, type Caller } from "./api-call.ts";
export { type ClientPoolStats, IdentityCache } from "./identity-cache.ts";
export { checkMax, type ClientPoolOptions, type RateLimitOptions } from "./options.ts";
export { type ClientPool, createClientPool } from "./pool.ts";
export { workspaceClient } from "./sdk-internals.ts";
export { writeJson } from "./write-json.ts";

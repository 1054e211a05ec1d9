// One SDK client per identity, on a transport that is fit for a server.
export type { ClientPoolStats } from "./callers.ts";
export { RateLimitError } from "./errors.ts";
export type { ClientPoolOptions, RateLimitOptions } from "./options.ts";
export { type ClientPool, createClientPool } from "./pool.ts";

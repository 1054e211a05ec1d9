// One SDK client per identity, on a transport that is fit for a server.
export { type ClientPool, createClientPool } from "../pool/pool.ts";
export type { Identity } from "../pool/identity/identity.ts";
export type { ClientPoolOptions, RateLimitOptions } from "../pool/options.ts";
export type { ClientPoolStats } from "../pool/identity-cache.ts";
export { RateLimitError, TransportError } from "../transport/index.ts";

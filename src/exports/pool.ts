// One SDK client per identity, on a transport that is fit for a server.
export {
  type ClientPool,
  type ClientPoolOptions,
  type ClientPoolStats,
  createClientPool,
  type RateLimitOptions,
} from "../pool/index.ts";
export { RateLimitError } from "../transport/index.ts";

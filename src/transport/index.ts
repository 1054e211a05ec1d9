// One HTTP exchange: sockets, timeouts, retries and errors. It knows nothing about credentials.
export {
  describeBlockedServer,
  isBlockedNetwork,
  isTemporaryFailure,
  isUntrustedCertificate,
  isUntrustedIssuer,
} from "./advice.ts";
export { awaitCredentials } from "./await-credentials.ts";
export {
  hasStatus,
  ignoreStatus,
  mayHaveTakenEffect,
  RateLimitError,
  redact,
  TransportError,
} from "./errors.ts";
export {
  type BodyCollector,
  type HttpResponse,
  type Body,
  isStream,
  type HttpRequest,
  TRANSPORT_HEADERS,
} from "./messages.ts";
export { Network } from "./network.ts";
export {
  type Certificates,
  NETWORK_OPTION_NAMES,
  networkOptionsIn,
  type NetworkOptions,
  type Product,
} from "./network-options.ts";
export { safePath } from "./path.ts";
export { header, readJson } from "./read-response.ts";
export { readError } from "./read-error.ts";
export { ApiError } from "./sdk-error.ts";
export { backoffMs, type SendOptions, DEFAULT_TIMEOUT_SECONDS, send, sendOnce } from "./retry.ts";

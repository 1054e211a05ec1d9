import { ApiError, Config, ConfigError } from "@databricks/sdk-experimental";

/** The settings or the machine are at fault. The SDK's class wants a `Config`, and lists its fields. */
export function setupError(message: string): ConfigError {
  return new ConfigError(message, new Config({ env: {} }));
}

/** A server gave an answer that leads to no token. */
export function signInFailed(message: string, status = 502): ApiError {
  return new ApiError(message, "SIGN_IN_FAILED", status, undefined, []);
}

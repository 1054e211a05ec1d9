import { Config, ConfigError } from "../auth/index.ts";

/** The class that the SDK's own loader throws. It wants a `Config`, and would list its fields. */
export function configError(message: string): ConfigError {
  // A bare `Config` is circular, so a logger could not write the error as JSON.
  return Object.defineProperty(new ConfigError(message, new Config({ env: {} })), "config", {
    enumerable: false,
  });
}

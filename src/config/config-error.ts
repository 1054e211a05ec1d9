import { Config, ConfigError } from "@databricks/sdk-experimental";

/** The class that the SDK's own loader throws. It wants a `Config`, and would list its fields. */
export function configError(message: string): ConfigError {
  return new ConfigError(message, new Config({ env: {} }));
}

// The classes that the SDK's index gives, without the hundreds of services that its index loads.
export { Config, ConfigError, DefaultCredentials } from "@databricks/sdk-experimental/dist/config/index.js";

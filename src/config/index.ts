// The trust rules, and the SDK's `Config` that comes out of them.
export { DATABRICKS_HOSTS } from "./allowed-hosts.ts";
export { createConfig } from "./create-config.ts";
export type { CreateConfigOptions } from "./policy.ts";

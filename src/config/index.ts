// The trust rules, and the SDK's `Config` that comes out of them.
export { DATABRICKS_HOSTS } from "./allowed-hosts.ts";
export { has } from "./auth-type.ts";
export { buildConfig, createConfig } from "./create-config.ts";
export { isMachineSetting } from "./machine.ts";
export { compilePolicy, type CreateConfigOptions, type Policy } from "./policy.ts";
export { approve, type Approved } from "./trust.ts";

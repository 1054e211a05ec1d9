// Profiles, the trust rules, and the SDK's `Config` that comes out of them.
export { DATABRICKS_HOSTS } from "./allowed-hosts.ts";
export { ACCOUNT_CONFIG, buildConfig, readAuthSettings } from "./build-config.ts";
export { createConfig } from "./create-config.ts";
export { has, isMachineSetting } from "./field-kinds.ts";
export {
  compilePolicy,
  CONFIG_OPTION_NAMES,
  type CreateConfigOptions,
  type Policy,
  SCOPE,
} from "./policy.ts";
export { whyIgnored } from "./ignored-keys.ts";
export { loadProfile, type Profile } from "./profile/load.ts";
export { pinnedSettingsReader } from "./profile/pinned.ts";
export { nearMissesIn } from "./profile/near-misses.ts";
export { type Approved, readsProfile } from "./approved.ts";
export { approve } from "./trust.ts";

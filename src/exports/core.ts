// The pure helpers: they load neither the SDK nor Zod.
export {
  type ConfigExplanation,
  type ConfigInput,
  configParams,
  configParamsHash,
  type ConfigParamsOptions,
  explainConfigParams,
  type RawConfigParams,
} from "../core/index.ts";
export type { ConfigParams } from "../generated/config-params.ts";
export { CONFIG_ATTRIBUTES, ENV_LOOKUP } from "../generated/tables.ts";
export { type ConfigAttribute, ConfigParamsError, type ConfigParamsErrorCode } from "../normalize/index.ts";

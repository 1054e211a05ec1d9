// The pure helpers: they load neither the SDK nor Zod.
export type { ConfigParams } from "../generated/config-params.ts";
export { CONFIG_ATTRIBUTES, ENV_LOOKUP } from "../generated/tables.ts";
export { ConfigParamsError, type ConfigParamsErrorCode } from "../normalize/error.ts";
export type { ConfigAttribute } from "../normalize/field.ts";
export { type ConfigExplanation, explainConfigParams } from "./explain.ts";
export { configParams, configParamsHash } from "./params.ts";
export type { ConfigInput, ConfigParamsOptions, RawConfigParams } from "./types.ts";

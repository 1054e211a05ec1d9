// From layers to settings, params and a hash.
export { markAsFields } from "./entries.ts";
export { type ConfigExplanation, explainConfigParams } from "./explain.ts";
export {
  compileAliases,
  FIELD,
  FIELD_FOR_KEY,
  fieldOfProfileKey,
  profileKeyOf,
  SECRET_FIELDS,
} from "./keys.ts";
export { insertSorted, LAYERS, merge, readLayers } from "./merge.ts";
export { configParams, configParamsHash, mergeInput } from "./params.ts";
export { readLayer, type ReadOptions } from "./read-layer.ts";
export { isOn, methodOf, settingOf, toParams } from "./settings.ts";
export {
  foreignVariable,
  mayBeMeantForUs,
  type UnreadKey,
  nearestField,
  suggestKey,
  suggestProfileKey,
} from "./suggest.ts";
export type {
  AliasOptions,
  AllParams,
  ConfigInput,
  ConfigParamsOptions,
  KnownField,
  RawConfigParams,
  Setting,
} from "./types.ts";

// Value parsers, the text behind the hash, and the error.
export {
  ConfigParamsError,
  type ConfigParamsErrorCode,
  describeOrigin,
  fieldError,
  printableKey,
  problemOf,
} from "./error.ts";
export type { AuthTypeRule, ConfigAttribute, Field, LayerName, Origin } from "./field.ts";
export { hashText } from "./hash-text.ts";
export { type HostTest, idsInUrl, isAccountHost, toUrl } from "./host.ts";
export {
  isBlank,
  isPlainValue,
  parseValue,
  type Scalar,
  cleanText,
  toBoolean,
  warehouseIdIn,
} from "./values.ts";

import type { AuthType, ConfigParams } from "../generated/config-params.ts";
import type { Field, Origin } from "../normalize/index.ts";

export type FieldName = keyof ConfigParams;
export type KnownField = Field<FieldName>;

/** One field as one layer gives it. A `null` value clears the field, unless that is the role. */
export interface Setting extends Origin<FieldName> {
  readonly value: unknown;
  /** The value came as text that needs neither parsing nor escaping. */
  readonly isPlain: boolean;
}

/** The fields, with every `authType` that this package knows. */
export type AllParams = Omit<ConfigParams, "authType"> & { authType?: AuthType };

type EnvValue = string | number | boolean | null | undefined | Iterable<string>;

/** The layers to merge. `overrides` wins over `env`, and `env` over `config`. */
export interface ConfigInput {
  /** The service's own baseline: an SDK `Config`, or plain params. */
  config?: { readonly [Name in FieldName]?: AllParams[Name] | null | undefined } | null | undefined;
  /** Headers or environment variables, keyed like `DATABRICKS_HOST` or `x-databricks-host`. */
  env?: Readonly<Record<string, EnvValue>> | Iterable<readonly [string, EnvValue]> | null | undefined;
  /** A plain object such as a parsed body, keyed like `warehouseId`, `warehouse_id` or `warehouse-id`. */
  overrides?: unknown;
}

export interface AliasOptions {
  /**
   * Fallback `env` keys, tried in order. One for a credential counts only if `env` has no other credentials.
   * @default {}
   */
  aliases?: Readonly<Record<string, FieldName>> | undefined;
}

/** Options of `configParams` and `configParamsHash`. */
export interface ConfigParamsOptions extends AliasOptions {
  /**
   * `false` forwards values exactly as given.
   * @default true
   */
  coerce?: boolean | undefined;
}

/** What `coerce: false` gives: the right keys, with values that nothing has checked. */
export type RawConfigParams = { [Name in FieldName]?: unknown };

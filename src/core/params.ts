import { hash } from "node:crypto";
import type { ConfigParams } from "../generated/config-params.ts";
import { hashText } from "../normalize/index.ts";
import { type OptionNames, warnOfMisspeltOptions } from "../util/warnings.ts";
import { compileAliases } from "./keys.ts";
import { merge, readLayers } from "./merge.ts";
import { toParams } from "./settings.ts";
import type { ConfigInput, ConfigParamsOptions, RawConfigParams, Setting } from "./types.ts";

const OPTION_NAMES: OptionNames<ConfigParamsOptions> = { aliases: true, coerce: true };

/**
 * Merges the layers into plain params. It applies no trust rules: `createConfig` does.
 *
 * @example
 * ```ts
 * configParams({ env: { DATABRICKS_HOST: "acme.cloud.databricks.com" }, overrides: { warehouse_id: "w1" } });
 * // { host: "https://acme.cloud.databricks.com", warehouseId: "w1" }
 * ```
 */
export function configParams(
  input?: ConfigInput,
  options?: ConfigParamsOptions & { coerce?: true | undefined },
): ConfigParams;
/** With `coerce: false`, the values are as they were given. */
export function configParams(
  input: ConfigInput | undefined,
  options: ConfigParamsOptions | undefined,
): RawConfigParams;
export function configParams(input?: ConfigInput, options?: ConfigParamsOptions): RawConfigParams {
  return toParams(mergeInput(input, options));
}

/**
 * The SHA-256 of the merged params, as 64 hex digits.
 *
 * It is a fingerprint, not a cache key for clients: two profiles hash alike, and no trust rule runs.
 * To cache clients, use `createClientPool` from `dbx-tools-config/pool`.
 *
 * @example
 * ```ts
 * const tenant = configParamsHash({ env: request.headers });
 * ```
 */
export function configParamsHash(input?: ConfigInput, options?: ConfigParamsOptions): string {
  return hash("sha256", hashText(mergeInput(input, options)));
}

export function mergeInput(input: ConfigInput = {}, options?: ConfigParamsOptions): Setting[] {
  warnOfMisspeltOptions("configParams", options, OPTION_NAMES);
  return merge(
    readLayers(input, { aliases: compileAliases(options?.aliases), coerce: options?.coerce !== false }),
  );
}

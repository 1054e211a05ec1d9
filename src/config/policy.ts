import { compileAliases } from "../core/keys.ts";
import type { ReadOptions } from "../core/read-layer.ts";
import type { AliasOptions } from "../core/types.ts";
import { compileHosts, DATABRICKS_HOSTS, type HostTest } from "./allowed-hosts.ts";

/** Options of `createConfig`. */
export interface CreateConfigOptions extends AliasOptions {
  /**
   * The layers that the service wrote itself, or `true` for both. `config` always is, and so is
   * `env: process.env`.
   * @default []
   */
  trusted?: boolean | readonly ("env" | "overrides")[] | undefined;
  /**
   * The hosts that a caller may name: origins, hosts, or wildcards such as `*.corp.example`.
   * @default DATABRICKS_HOSTS
   */
  allowedHosts?: readonly string[] | undefined;
}

/** The options, checked and made ready for many requests. */
export interface Policy extends ReadOptions {
  readonly trustsEnv: boolean;
  readonly trustsOverrides: boolean;
  readonly allowsHost: HostTest;
  readonly hasOwnHosts: boolean;
}

export const isDatabricksHost: HostTest = compileHosts(DATABRICKS_HOSTS);

export function compilePolicy({ aliases, trusted, allowedHosts }: CreateConfigOptions = {}): Policy {
  const layers: unknown = trusted === true ? ["env", "overrides"] : trusted || [];
  if (!Array.isArray(layers) || layers.some((layer) => layer !== "env" && layer !== "overrides")) {
    throw new TypeError('trusted must be true, or a list out of "env" and "overrides".');
  }
  return {
    aliases: compileAliases(aliases),
    coerce: true,
    trustsEnv: layers.includes("env"),
    trustsOverrides: layers.includes("overrides"),
    allowsHost: allowedHosts ? compileHosts(allowedHosts) : isDatabricksHost,
    hasOwnHosts: allowedHosts != null,
  };
}

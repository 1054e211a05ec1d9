import { type AliasOptions, compileAliases, type ReadOptions } from "../core/index.ts";
import type { HostTest } from "../normalize/index.ts";
import { compileHosts, DATABRICKS_HOSTS } from "./allowed-hosts.ts";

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
  /** Where OAuth discovery may send a secret, besides the workspace itself. */
  readonly allowsEndpoint: HostTest;
  readonly hasOwnHosts: boolean;
}

const isDatabricksHost: HostTest = compileHosts(DATABRICKS_HOSTS);

export function compilePolicy({ aliases, trusted, allowedHosts }: CreateConfigOptions = {}): Policy {
  const layers: unknown = trusted === true ? ["env", "overrides"] : trusted || [];
  if (!Array.isArray(layers) || layers.some((layer) => layer !== "env" && layer !== "overrides")) {
    throw new TypeError('trusted must be true, or a list out of "env" and "overrides".');
  }
  const allowsHost = allowedHosts ? compileHosts(allowedHosts) : isDatabricksHost;
  return {
    aliases: compileAliases(aliases),
    coerce: true,
    trustsEnv: layers.includes("env"),
    trustsOverrides: layers.includes("overrides"),
    allowsHost,
    allowsEndpoint: (origin) => allowsHost(origin) || isDatabricksHost(origin),
    hasOwnHosts: allowedHosts != null,
  };
}

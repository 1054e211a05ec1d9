import { type AliasOptions, compileAliases, type ReadOptions } from "../core/index.ts";
import type { HostTest } from "../normalize/index.ts";
import { OptionError } from "../util/option-error.ts";
import type { OptionNames } from "../util/warnings.ts";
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
  /**
   * The scopes to request for an OAuth token. They override a profile's `scopes`.
   * @default ["all-apis"]
   */
  scopes?: readonly string[] | undefined;
}

export const CONFIG_OPTION_NAMES: OptionNames<CreateConfigOptions> = {
  aliases: true,
  trusted: true,
  allowedHosts: true,
  scopes: true,
};

/** RFC 6749's characters for one scope. */
export const SCOPE: RegExp = /^[!#-[\]-~]+$/;

/** The options, validated and compiled once for many requests. */
export interface Policy extends Pick<ReadOptions, "aliases"> {
  readonly trustsEnv: boolean;
  readonly trustsOverrides: boolean;
  readonly allowsHost: HostTest;
  /** Where OAuth discovery may send a secret, besides the workspace itself. */
  readonly allowsEndpoint: HostTest;
  readonly hasOwnHosts: boolean;
  readonly scopes: readonly string[] | undefined;
}

const isDatabricksHost: HostTest = compileHosts(DATABRICKS_HOSTS);

export function compilePolicy({ aliases, trusted, allowedHosts, scopes }: CreateConfigOptions = {}): Policy {
  const layers: unknown = trusted === true ? ["env", "overrides"] : trusted || [];
  if (!Array.isArray(layers) || layers.some((layer) => layer !== "env" && layer !== "overrides")) {
    throw new TypeError('trusted must be true, or a list out of "env" and "overrides".');
  }
  if (scopes !== undefined && !areScopes(scopes))
    throw new OptionError("scopes", 'must be a list of scopes without spaces, such as ["all-apis"].');
  const allowsHost = allowedHosts ? compileHosts(allowedHosts) : isDatabricksHost;
  return {
    aliases: compileAliases(aliases),
    trustsEnv: layers.includes("env"),
    trustsOverrides: layers.includes("overrides"),
    allowsHost,
    allowsEndpoint: (origin) => allowsHost(origin) || isDatabricksHost(origin),
    hasOwnHosts: allowedHosts != null,
    scopes,
  };
}

function areScopes(given: unknown): boolean {
  const isScope = (scope: unknown): boolean => typeof scope === "string" && SCOPE.test(scope);
  return Array.isArray(given) && given.length > 0 && given.every(isScope);
}

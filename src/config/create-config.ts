import { inspect } from "node:util";
import { Config, type ConfigOptions, KnownConfigLoader } from "@databricks/sdk-experimental";
import { type ConfigInput, type RawConfigParams, SECRET_FIELDS, toParams } from "../core/index.ts";
import { FIELDS } from "../generated/fields.ts";
import { compilePolicy, type CreateConfigOptions } from "./policy.ts";
import { approve, type Approved } from "./trust.ts";

/**
 * Builds the SDK's `Config` from the layers, or throws a `ConfigParamsError` if a caller's layer would reach
 * into the server or move the service's credentials. It is synchronous and does no I/O.
 *
 * @example
 * ```ts
 * const config = createConfig({ env: request.headers, overrides: await request.json() });
 * await new WorkspaceClient(config).currentUser.me();
 * ```
 */
export function createConfig(input: ConfigInput = {}, options?: CreateConfigOptions): Config {
  return buildConfig(approve(input, compilePolicy(options)));
}

export function buildConfig({ settings, readsConfigFile }: Approved): Config {
  // The SDK keeps its options and accepts any certificate unless `skipVerify` is exactly false.
  const config = new Config({
    skipVerify: false,
    ...(toParams(settings.filter(({ field }) => !field.sensitive)) as ConfigOptions),
    env: {},
    loaders: readsConfigFile ? [new KnownConfigLoader()] : [],
  });
  // Unset secrets are defined too, so that one which a profile fills in later is hidden as well.
  const params = toParams(settings);
  for (const { name } of SECRET_FIELDS) Object.defineProperty(config, name, hidden(params[name]));
  return Object.defineProperties(config, { toJSON: hidden(masked), [inspect.custom]: hidden(masked) });
}

function hidden(value: unknown): PropertyDescriptor {
  return { value, writable: true, configurable: true, enumerable: false };
}

function masked(this: Config): RawConfigParams {
  const set = FIELDS.filter(({ name }) => this[name] !== undefined);
  return Object.fromEntries(set.map(({ name, sensitive }) => [name, sensitive ? "***" : this[name]]));
}

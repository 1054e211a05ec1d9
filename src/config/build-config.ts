// The SDK's `Config`, with our profile reader as its loader and our authenticator as its credentials.
import { inspect } from "node:util";
import type { ConfigOptions, Loader } from "@databricks/sdk-experimental";
import { type Authenticator, type AuthSettings, Config } from "../auth/index.ts";
import { type AllParams, type RawConfigParams, SECRET_FIELDS, toParams } from "../core/index.ts";
import { FIELDS } from "../generated/fields.ts";
import { isAccountHost } from "../normalize/index.ts";
import { credentialsOf } from "./credentials.ts";
import { type Loaded, loadProfile, toAuthSettings } from "./profile/load.ts";
import { type Approved, readsProfile } from "./approved.ts";

type ConfigType = ReturnType<Config["configType"]>;

// The SDK does not export this enum.
export const ACCOUNT_CONFIG = "accountConfig" as ConfigType;

const VISIBLE_FIELDS = FIELDS.filter(({ sensitive }) => !sensitive);

export function buildConfig(
  { settings, source, fallbackWorkspace }: Approved,
  authenticatorFor: (readSettings: () => Promise<AuthSettings>) => Authenticator | Promise<Authenticator>,
): Config {
  const params = toParams(settings);
  let profile: Loaded["profile"] | undefined;
  const loader: Loader = {
    name: "config-file",
    async configure(target) {
      // Another copy of the SDK makes a `Config` of its own from this one's visible fields.
      if (target !== config)
        return config.ensureResolved().then(() => fillGaps(target, fieldsOf(config, VISIBLE_FIELDS)));
      // A token that the program later assigned to the `Config` was set in code, so it wins over the profile.
      if (source === "profile-or-token" && config.token !== params.token) config.authType ??= "pat";
      const tokenYields = source === "profile-or-token" && !config.authType;
      const loaded = await loadProfile(fieldsOf(config), {
        source: tokenYields ? source : "profile",
        fallbackWorkspace,
      });
      if (tokenYields) config.token = loaded.params.token;
      fillGaps(config, loaded.params);
      profile = loaded.profile;
      if ("settings" in profile) fillGaps(config, toParams(profile.settings));
    },
  };

  // The SDK keeps its options and accepts any certificate unless `skipVerify` is exactly false.
  const config: Config = new Config({
    skipVerify: false,
    ...(toParams(settings.filter(({ field }) => !field.sensitive)) as ConfigOptions),
    env: {},
    loaders: readsProfile(source) ? [loader] : [],
    configType,
  });
  config.credentials = credentialsOf(config, () =>
    authenticatorFor(async () => {
      await config.ensureResolved();
      return toAuthSettings(fieldsOf(config), profile);
    }),
  );

  // Unset secrets are defined too, so that one which a profile fills in later is hidden as well.
  for (const { name } of SECRET_FIELDS) Object.defineProperty(config, name, hidden(params[name]));
  // A copy must not inherit `auth`, where the SDK caches its authenticator, or the copy would skip the host check.
  return Object.defineProperties(config, {
    auth: hidden(undefined),
    toJSON: hidden(masked),
    [inspect.custom]: hidden(masked),
  });
}

/** For an authenticator that many `Config`s share. Every call reads the profile again. */
export async function readAuthSettings(approved: Approved): Promise<AuthSettings> {
  const given = toParams(approved.settings) as AllParams;
  if (!readsProfile(approved.source)) return toAuthSettings(given, undefined);
  const { params, profile } = await loadProfile(given, approved);
  return toAuthSettings(params, profile);
}

/** The SDK's account services check this. A unified host cannot be told by its name, so the ids decide. */
function configType(this: Config): ConfigType {
  const isAccount = isAccountHost(this.host ?? "") || (this.accountId && !this.workspaceId);
  return isAccount ? ACCOUNT_CONFIG : (Object.getPrototypeOf(this) as Config).configType.call(this);
}

function fieldsOf(config: Config, fields = FIELDS): AllParams {
  const values = config as RawConfigParams;
  const set = fields.filter(({ name }) => values[name] !== undefined);
  return Object.fromEntries(set.map(({ name }) => [name, values[name]]));
}

function fillGaps(config: RawConfigParams, params: RawConfigParams): void {
  for (const { name } of FIELDS) if (params[name] !== undefined) config[name] ??= params[name];
}

function hidden(value: unknown): PropertyDescriptor {
  return { value, writable: true, configurable: true, enumerable: false };
}

function masked(this: Config): RawConfigParams {
  const shown: RawConfigParams = fieldsOf(this);
  for (const { name } of SECRET_FIELDS) if (name in shown) shown[name] = "***";
  return shown;
}

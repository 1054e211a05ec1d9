// Turns a profile's section into the settings that no layer gave.
import { type AuthSettings, NAME_A_PROFILE, setupError } from "../../auth/index.ts";
import {
  type AllParams,
  FIELD,
  fieldOfProfileKey,
  type KnownField,
  methodOf,
  readLayer,
  type Setting,
  settingOf,
  toParams,
} from "../../core/index.ts";
import { AUTH_TYPES } from "../../generated/fields.ts";
import { ConfigParamsError, problemOf } from "../../normalize/index.ts";
import { picksHost } from "../field-kinds.ts";
import { SCOPE } from "../policy.ts";
import type { Approved } from "../approved.ts";
import { configFilePath, findSection, type NoProfile, type Section } from "./find.ts";
import type { IniEntry } from "./ini.ts";
import { warnOfNearMisses } from "./near-misses.ts";

// `skipVerify` is ignored in a profile, so that no file can turn certificate checks off.
const NOT_FROM_A_PROFILE = new Set([FIELD.profile, FIELD.configFile, FIELD.skipVerify]);

type ProfileSettings = readonly (Setting & { readonly line: number })[];

export interface Profile extends Section {
  /** Only those that no layer gave. */
  readonly settings: ProfileSettings;
  readonly scopes: readonly string[] | undefined;
}

export interface Loaded {
  /** What the layers gave, without a token that yielded to the profile, and with the fallback workspace if it counts. */
  readonly params: AllParams;
  readonly profile: Profile | NoProfile;
}

/** For "profile-or-token", the token in `given` is used unless the profile's `auth_type` names another method. */
export async function loadProfile(
  given: AllParams,
  { source, fallbackWorkspace = [] }: Omit<Approved, "settings">,
): Promise<Loaded> {
  const tokenYields = source === "profile-or-token";
  let params: AllParams = tokenYields ? { ...given, authType: "pat" } : given;
  const section = await findSection(params);
  if ("reason" in section) return { params, profile: section };
  if (tokenYields && section.entries.some(namesOtherMethod)) {
    const { token: _, ...withoutToken } = given;
    params = withoutToken;
  }
  const settings = keepOneMethod(readUnsetFields(section, params), params, section);
  warnOfNearMisses(section, { ...(toParams(settings) as AllParams), ...params });
  const namesWorkspace = params.host || params.azureWorkspaceResourceId || settings.some(picksHost);
  if (!namesWorkspace) {
    const unset = fallbackWorkspace.filter(({ field }) => !settingOf(settings, field));
    params = { ...(toParams(unset) as AllParams), ...params };
  }
  return { params, profile: { ...section, settings, scopes: readScopes(section) } };
}

function namesOtherMethod(entry: IniEntry): boolean {
  const isAuthType = fieldOfProfileKey(entry.key) === FIELD.authType;
  return isAuthType && !isUnset(FIELD.authType, entry) && entry.value.toLowerCase() !== "pat";
}

/** The settings to authenticate with: the params, with unset fields taken from the profile. */
export function toAuthSettings(params: AllParams, found: Profile | NoProfile | undefined): AuthSettings {
  const profile = found && "name" in found ? found : undefined;
  const settings = { ...(profile && (toParams(profile.settings) as AllParams)), ...params };
  if (!settings.host && !settings.azureWorkspaceResourceId) {
    const why = found && ("name" in found ? `[${found.name}] in ${found.path} has none.` : found.reason);
    throw setupError(`No host is set. ${why ? `${why} ` : ""}Set DATABRICKS_HOST, or ${NAME_A_PROFILE}.`);
  }
  return {
    ...settings,
    profile: profile?.name,
    configFile: profile?.path ?? params.configFile,
    scopes: profile?.scopes,
    skippedConfigFile: found ? undefined : configFilePath(params),
  };
}

/** A value that a layer overrules is not even parsed. */
function readUnsetFields(section: Section, params: AllParams): ProfileSettings {
  const entries = new Map<string, IniEntry>();
  for (const entry of section.entries) {
    const field = fieldOfProfileKey(entry.key);
    if (!field || NOT_FROM_A_PROFILE.has(field) || params[field.name] !== undefined || isUnset(field, entry))
      continue;
    entries.set(field.name, onlyValue(section, entries.get(field.name), entry));
  }
  const values = Object.fromEntries([...entries].map(([name, { value }]) => [name, value]));
  try {
    return readLayer("overrides", values, { aliases: [], coerce: true })
      .filter(({ field, value }) => value !== null && params[field.name] === undefined)
      .map((setting) => ({ ...setting, line: entries.get(setting.key)!.line }));
  } catch (error) {
    if (!(error instanceof ConfigParamsError)) throw error;
    const { key, line } = entries.get(error.key!)!;
    throw setupError(`${section.path}, line ${line}: ${key} ${problemOf(error)!}`);
  }
}

function isUnset(field: KnownField, { value }: IniEntry): boolean {
  // Older versions of the CLI wrote "none" for no workspace.
  if (field === FIELD.workspaceId && /^none$/i.test(value)) return true;
  return value === "" || (field === FIELD.authType && /^default$/i.test(value));
}

/** Python's SDK rejects a key that is given twice, and Go's takes the last. Neither value is safe to guess. */
function onlyValue({ path }: Section, earlier: IniEntry | undefined, entry: IniEntry): IniEntry {
  if (!earlier || earlier.value === entry.value) return earlier ?? entry;
  throw setupError(`${path}, line ${entry.line}: ${entry.key} has another value on line ${earlier.line}.`);
}

function keepOneMethod(settings: ProfileSettings, params: AllParams, section: Section): ProfileSettings {
  const all: AllParams = { ...(toParams(settings) as AllParams), ...params };
  if (all.authType) {
    const { method } = AUTH_TYPES.find(({ authType }) => authType === all.authType) ?? {};
    // A resource id also says where the workspace is.
    return settings.filter(
      (each) => (methodOf(each) ?? method) === method || each.field === FIELD.azureWorkspaceResourceId,
    );
  }
  const methods = new Set(
    Object.values(FIELD).flatMap(({ name, auth }) => (auth && all[name] ? [auth] : [])),
  );
  if (methods.size <= 1) return settings.filter((each) => !each.field.auth || methodOf(each));
  throw setupError(
    `[${section.name}] in ${section.path} gives more than one authorization method: ${[...methods].join(" and ")}. Remove one, or set auth_type.`,
  );
}

function readScopes(section: Section): string[] | undefined {
  const given = section.entries.filter(({ key, value }) => key === "scopes" && value !== "");
  if (given.length === 0) return undefined;
  const { value, line } = given.reduce((earlier, entry) => onlyValue(section, earlier, entry));
  const scopes = [...new Set(value.split(/[\s,]+/).filter(Boolean))].sort();
  if (scopes.length > 0 && scopes.every((scope) => SCOPE.test(scope) && !/[[\]']/.test(scope))) return scopes;
  throw setupError(
    `${section.path}, line ${line}: scopes must be names with commas between them, such as sql, jobs.`,
  );
}

// Finds where each setting came from, and which keys look like typos.
import {
  approve,
  compilePolicy,
  loadProfile,
  nearMissesIn,
  type Profile,
  readsProfile,
} from "../config/index.ts";
import {
  type AllParams,
  type ConfigInput,
  explainConfigParams,
  FIELD,
  type Setting,
  settingOf,
  toParams,
} from "../core/index.ts";
import { printableKey, toUrl } from "../normalize/index.ts";

export interface Sources {
  profile?: string;
  /** A secret's value is `"***"`. */
  settings: Record<string, { value: unknown; source: string }>;
  nearMisses: { key: string; source: string; suggestion?: string }[];
  warnings: string[];
}

/** Fills in `found` as it goes, so that a failure leaves what is known so far. */
export async function traceSources(input: ConfigInput, found: Sources): Promise<void> {
  const { fields, ignored } = explainConfigParams(input);
  for (const { layer: _, ...miss } of ignored) found.nearMisses.push({ ...miss, source: miss.key });

  const policy = compilePolicy({ trusted: true });
  const approved = approve(input, policy);
  const { settings, source, fallbackWorkspace = [] } = approved;
  for (const setting of settings) {
    // Settings that were derived, and not given, have no source to show.
    if (!fields[setting.field.name]) continue;
    add(found, setting, setting.layer === "overrides" ? `--${setting.key}` : setting.key);
  }
  if (!readsProfile(source)) return;
  const { params, profile } = await loadProfile(toParams(settings) as AllParams, approved);
  if (!("name" in profile)) return;
  const used = settings.filter(({ field }) => field.name in params);
  for (const { field, key } of settings.filter((setting) => !used.includes(setting))) {
    delete found.settings[field.name];
    found.warnings.push(
      `${key} is ignored, because [${profile.name}] has an auth_type of its own. To use the token, set DATABRICKS_AUTH_TYPE=pat.`,
    );
  }
  const fallbacks = fallbackWorkspace.filter(({ field, value }) => params[field.name] === value);
  for (const setting of fallbacks) add(found, setting, setting.key);
  traceProfile(profile, [...used, ...fallbacks], found);
}

function add(found: Sources, { field, value }: Setting, source: string): void {
  found.settings[field.name] = { value: field.sensitive ? "***" : value, source };
}

function traceProfile(profile: Profile, given: readonly Setting[], found: Sources): void {
  const { name, path, entries, settings, scopes } = profile;
  found.profile = name;
  for (const setting of settings) add(found, setting, `${path}:${setting.line}`);
  for (const { key, line } of entries) {
    const source = `${path}:${line}`;
    if (key === "scopes" && scopes) found.settings.scopes = { value: scopes.join(" "), source };
  }
  for (const { key, line, suggestion } of nearMissesIn(profile))
    found.nearMisses.push({ key: printableKey(key), source: `${path}:${line}`, suggestion });

  const host = settingOf(given, FIELD.host);
  const ownHost = toUrl(entries.find(({ key }) => key === "host")?.value ?? "")?.origin;
  const hasOwnCredentials = given.some(({ field }) => field.sensitive && field.auth);
  if (host && host.value !== ownHost && !hasOwnCredentials) {
    found.warnings.push(
      `The credentials of [${name}] go to ${String(host.value)}, which ${host.key} names. ` +
        (ownHost
          ? `The profile's own host is ${ownHost}. To use it, unset ${host.key} or pass --profile.`
          : "The profile names no host."),
    );
  }
}

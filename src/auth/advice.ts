// Advice for the error messages of settings that gave no credentials.
import { existsSync } from "node:fs";
import { FIELD, type KnownField, profileKeyOf } from "../core/index.ts";
import { AUTH_TYPES } from "../generated/fields.ts";
import type { AuthSettings } from "./method.ts";

export const NAME_A_PROFILE = "name a profile (--profile or DATABRICKS_CONFIG_PROFILE)";

/** The fields that an auth method requires. The Azure tenant is optional, because it can be looked up. */
function requiredBy(authType: string): KnownField[] {
  if (authType === "github-oidc-azure") return [FIELD.azureClientId];
  const needs = AUTH_TYPES.find((rule) => rule.authType === authType)?.needs ?? [];
  return needs.map((name) => FIELD[name]).filter((field) => field !== FIELD.azureTenantId);
}

/** Names a field together with its environment variable and its profile key. */
export function describeField(field: KnownField, settings: AuthSettings): string {
  const { name, envName } = field;
  const inProfile =
    settings.profile && `${profileKeyOf(field)} in [${settings.profile}] of ${settings.configFile}`;
  return `${name} (${[envName, inProfile].filter(Boolean).join(", or ")})`;
}

function missingFor(authType: string, settings: AuthSettings): string {
  const missing = requiredBy(authType).filter(({ name }) => !settings[name]);
  return missing.map((field) => describeField(field, settings)).join(" and ");
}

/** Explains why the auth method that the settings select cannot be used. */
export function whyUnusable(authType: string, settings: AuthSettings): string {
  const missing = missingFor(authType, settings);
  if (missing) return sentences(`Set ${missing}.`, skippedFile(settings));
  if (!settings.host) return `Set ${describeField(FIELD.host, settings)}.`;
  const cloud = authType.startsWith("google") ? "Google Cloud" : "Azure";
  return `${authType} works only on ${cloud}, and ${settings.host} is not a workspace there. Check the host, or use other credentials.`;
}

/** Names the missing fields of an auth method that is only partly configured. */
export function incompleteMethod(settings: AuthSettings): string | undefined {
  // A managed identity takes a client id, and no secret.
  if (settings.azureUseMsi) return undefined;
  for (const { authType, secret } of AUTH_TYPES) {
    const given = secret && requiredBy(authType).find(({ name }) => settings[name]);
    if (!given) continue;
    const missing = missingFor(authType, settings);
    if (missing) return `${given.name} is set, but ${authType} also needs ${missing}.`;
  }
  return undefined;
}

/** Explains why no auth method worked. If one is partly configured, the advice is about that one only. */
export function whyNoMethod(skipReasons: readonly string[], settings: AuthSettings): string {
  const general = sentences(`Set DATABRICKS_TOKEN, or ${NAME_A_PROFILE}.`, ...skipReasons);
  return sentences(incompleteMethod(settings) ?? general, skippedFile(settings));
}

export function skippedFile({ skippedConfigFile: path }: AuthSettings): string | undefined {
  if (!path || !existsSync(path)) return undefined;
  return `${path} was not read, because the settings already name a workspace. To use the file, ${NAME_A_PROFILE}.`;
}

export function sentences(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

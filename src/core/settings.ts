// A request sets a handful of fields, so a list searched in order beats a map.
import { toBoolean } from "../normalize/index.ts";
import type { KnownField, RawConfigParams, Setting } from "./types.ts";

export function settingOf(settings: readonly Setting[], field: KnownField): Setting | undefined {
  for (const setting of settings) if (setting.field === field) return setting;
  return undefined;
}

/** Neither cleared nor switched off. */
export function isOn({ field, value }: Setting): boolean {
  return value !== null && (field.type !== "boolean" || toBoolean(value) !== false);
}

/** The auth method that a setting asks for, if any. */
export function methodOf(setting: Setting): string | undefined {
  return setting.field.auth !== undefined && isOn(setting) ? setting.field.auth : undefined;
}

export function toParams(settings: readonly Setting[]): RawConfigParams {
  const params: RawConfigParams = {};
  for (const { field, value } of settings) params[field.name] = value;
  return params;
}

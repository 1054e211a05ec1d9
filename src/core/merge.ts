import { AUTH_TYPES } from "../generated/fields.ts";
import { printableKey } from "../normalize/index.ts";
import { isPromise, isRecord } from "./entries.ts";
import { FIELD } from "./keys.ts";
import { readLayer, type ReadOptions } from "./read-layer.ts";
import { methodOf, settingOf } from "./settings.ts";
import type { ConfigInput, Setting } from "./types.ts";

export const LAYERS = ["config", "env", "overrides"] as const;

/** The settings of each layer that has any, lowest first. */
export function readLayers(input: ConfigInput, options: ReadOptions): Setting[][] {
  checkInput(input);
  const layers: Setting[][] = [];
  if (input.config != null) layers.push(readLayer("config", input.config, options));
  if (input.env != null) layers.push(readLayer("env", input.env, options));
  if (input.overrides != null) layers.push(readLayer("overrides", input.overrides, options));
  return layers;
}

/** The settings that win, sorted by snake_case name, without the cleared ones. A role cannot be cleared. */
export function merge(layers: readonly (readonly Setting[])[]): Setting[] {
  let merged: Setting[] = [];
  for (const layer of layers) {
    if (merged.length > 0 && layer.some(methodOf)) merged = withoutOtherMethods(merged, layer);
    for (const setting of layer) {
      // A blank is often just a variable that nobody filled in, and must not give back the permissions that a role took.
      if (setting.value === null && setting.field === FIELD.assumeGroupId) continue;
      const lower = settingOf(merged, setting.field);
      if (lower) merged.splice(merged.indexOf(lower), 1);
      if (setting.value !== null) insertSorted(merged, setting);
    }
  }
  return merged;
}

/** A higher layer's auth method replaces those of the lower layers. */
function withoutOtherMethods(lower: readonly Setting[], layer: readonly Setting[]): Setting[] {
  return lower.filter((setting) => {
    if (setting.field === FIELD.authType) return setsMethod(layer, methodOfAuthType(setting.value));
    return setting.field.auth === undefined || setsMethod(layer, setting.field.auth);
  });
}

function setsMethod(layer: readonly Setting[], method: string | undefined): boolean {
  return method !== undefined && layer.some((setting) => methodOf(setting) === method);
}

function methodOfAuthType(value: unknown): string | undefined {
  const authType = typeof value === "string" ? value.trim().toLowerCase() : undefined;
  return AUTH_TYPES.find((rule) => rule.authType === authType)?.method;
}

export function insertSorted(sorted: Setting[], setting: Setting): void {
  let index = sorted.length;
  for (; index > 0 && sorted[index - 1]!.field.rank > setting.field.rank; index--) {
    sorted[index] = sorted[index - 1]!;
  }
  sorted[index] = setting;
}

/** A silent empty merge would give every tenant one hash, so a malformed input is an error. */
function checkInput(input: unknown): void {
  if (!isRecord(input) || isPromise(input)) {
    throw new TypeError("The input must be an object of layers: { config?, env?, overrides? }.");
  }
  for (const key in input) {
    if (key !== "config" && key !== "env" && key !== "overrides" && Object.hasOwn(input, key)) {
      throw new TypeError(
        `"${printableKey(key)}" is not a layer. The input is { config?, env?, overrides? }.`,
      );
    }
  }
}

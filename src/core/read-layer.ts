import { refuse } from "../normalize/error.ts";
import type { LayerName, Origin } from "../normalize/field.ts";
import { idsInUrl } from "../normalize/host.ts";
import { parseValue, tidy } from "../normalize/values.ts";
import { forEachEntry, isIterable } from "./entries.ts";
import { type Alias, FIELD, FIELD_FOR_KEY } from "./keys.ts";
import { methodOf, settingOf } from "./settings.ts";
import type { FieldName, KnownField, Setting } from "./types.ts";

const MAX_VALUE_LENGTH = 65_536;

export interface ReadOptions {
  readonly aliases: readonly Alias[];
  readonly coerce: boolean;
  readonly onUnknownKey?: (layer: LayerName, key: string) => void;
}

/** The settings that one layer names, each field at most once. */
export function readLayer(layer: LayerName, source: unknown, options: ReadOptions): Setting[] {
  const aliases = layer === "env" ? options.aliases : [];
  const fieldFor = FIELD_FOR_KEY[layer];
  const reader = new LayerReader(layer, options.coerce);
  const aliased: [key: string, value: unknown][] = [];

  forEachEntry(layer, source, (key, value) => {
    const field = fieldFor(key);
    if (field) reader.add(field, key, value);
    if (aliases.some((alias) => alias.matches(key))) aliased.push([key, value]);
    else if (!field) options.onUnknownKey?.(layer, key);
  });

  // An alias is parsed only once it is needed: `Authorization` may hold something that is not meant for us.
  for (const alias of aliases) {
    if (aliased.length === 0 || !reader.lacks(alias.field)) continue;
    for (const [key, value] of aliased) if (alias.matches(key)) reader.add(alias.field, key, value);
  }
  return reader.finish();
}

class LayerReader {
  readonly #layer: LayerName;
  readonly #coerce: boolean;
  readonly #settings: Setting[] = [];
  /** Each `field key` seen, kept only once a field is named twice. */
  #spellings: Set<string> | undefined;
  /** Kept only once a host has a query. */
  #idsFromHost: LayerReader | undefined;

  constructor(layer: LayerName, coerce: boolean) {
    this.#layer = layer;
    this.#coerce = coerce;
  }

  add(field: KnownField, key: string, given: unknown): void {
    const raw = this.#layer === "env" && isIterable(given) ? first(given) : given;
    if (raw === undefined) return;
    const earlier = settingOf(this.#settings, field);
    if (earlier && this.#isRepeat(earlier, key)) return;

    const origin = { field, layer: this.#layer, key };
    const setting = { field, layer: this.#layer, key, value: this.#read(raw, origin) };
    if (!earlier) this.#settings.push(setting);
    else if (earlier.value === null) this.#settings[this.#settings.indexOf(earlier)] = setting;
    else if (setting.value !== null && setting.value !== earlier.value) {
      throw refuse("CONFLICTING_KEYS", origin, `has another value under "${earlier.key}". Send only one.`);
    }
    if (field.format === "host" && setting.value !== raw && typeof raw === "string")
      this.#addIds(raw, origin);
  }

  /** Whether a fallback may fill `field`: it has no value, and would not be a second way to sign in. */
  lacks(field: KnownField): boolean {
    return this.#settings.every((setting) => {
      if (setting.field === field) return setting.value === null;
      return field.auth === undefined || (methodOf(setting) ?? field.auth) === field.auth;
    });
  }

  finish(): Setting[] {
    if (!this.#idsFromHost) return this.#settings;
    for (const { field, key, value } of this.#idsFromHost.#settings) {
      if (this.lacks(field)) this.add(field, key, value);
    }
    return this.#settings;
  }

  #read(raw: unknown, origin: Origin): unknown {
    if (raw === null) return null;
    if (typeof raw === "string" && raw.length > MAX_VALUE_LENGTH) {
      throw refuse("INPUT_TOO_LARGE", origin, `is too long. Send at most ${MAX_VALUE_LENGTH} characters.`);
    }
    if (this.#coerce) return parseValue(raw, origin);
    return typeof raw === "string" && raw.trim() === "" ? null : raw;
  }

  /** Among pairs, the first value of a key wins. */
  #isRepeat({ field, key: earlierKey }: Setting, key: string): boolean {
    this.#spellings ??= new Set();
    const isRepeat = this.#spellings.add(`${field.name} ${earlierKey}`).has(`${field.name} ${key}`);
    this.#spellings.add(`${field.name} ${key}`);
    return isRepeat;
  }

  #addIds(url: string, origin: Origin): void {
    if (!url.includes("?")) return;
    this.#idsFromHost ??= new LayerReader(this.#layer, true);
    for (const [name, id] of Object.entries(idsInUrl(tidy(url, origin)))) {
      this.#idsFromHost.add(FIELD[name as FieldName], origin.key, id);
    }
  }
}

function first(values: Iterable<unknown>): unknown {
  const [value] = values;
  return value;
}

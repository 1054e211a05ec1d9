import {
  idsInUrl,
  isBlank,
  isPlainValue,
  type LayerName,
  type Origin,
  parseValue,
  fieldError,
  cleanText,
} from "../normalize/index.ts";
import { forEachEntry, isIterable } from "./entries.ts";
import { type Alias, FIELD, FIELD_FOR_KEY } from "./keys.ts";
import { methodOf, settingOf } from "./settings.ts";
import type { FieldName, KnownField, Setting } from "./types.ts";

const MAX_VALUE_LENGTH = 65_536;

type Entry = readonly [key: string, value: unknown];

export interface ReadOptions {
  readonly aliases: readonly Alias[];
  readonly coerce: boolean;
  readonly onUnknownKey?: (layer: LayerName, key: string) => void;
  /** Called for every secret that is not blank, even one that is repeated or outranked, and so gives no setting. */
  readonly onSecret?: (origin: Origin<FieldName>) => void;
}

/** The state of reading one layer. It is a plain object, which is cheaper to create than a class instance. */
interface LayerState {
  readonly layer: LayerName;
  readonly coerce: boolean;
  readonly settings: Setting[];
  /** Each `field key` seen, created only when a field is named twice. */
  spellings: Set<string> | undefined;
  /** The ids in a host's query. Created only when a host has one. */
  idsFromHost: LayerState | undefined;
}

/** The settings that one layer names, each field at most once. */
export function readLayer(layer: LayerName, source: unknown, options: ReadOptions): Setting[] {
  const { aliases, coerce, onUnknownKey, onSecret } = options;
  const state = createState(layer, coerce);
  const fieldFor = FIELD_FOR_KEY[layer];
  const aliased: Entry[] | undefined = layer === "env" && aliases.length > 0 ? [] : undefined;

  forEachEntry(layer, source, (key, given) => {
    const field = fieldFor(key);
    const aliasFields = aliased && fieldsOfAlias(aliases, key);
    if (!field && !aliasFields) return onUnknownKey?.(layer, key);

    const secret = field?.sensitive ? field : aliasFields?.find(({ sensitive }) => sensitive);
    let value = given;
    if (secret && onSecret) {
      const origin = { field: secret, layer, key };
      const values = layer === "env" && isIterable(given) ? untilNotBlank(given, origin) : [given];
      if (!isBlank(values.at(-1), origin)) onSecret(origin);
      [value] = values;
    }
    if (field) add(state, field, key, value);
    if (aliasFields) aliased.push([key, value]);
  });

  if (aliased) addAliased(state, aliases, aliased);
  for (const { field, key, value } of state.idsFromHost?.settings ?? []) {
    if (canFill(state, field)) add(state, field, key, value);
  }
  return state.settings;
}

function createState(layer: LayerName, coerce: boolean): LayerState {
  return { layer, coerce, settings: [], spellings: undefined, idsFromHost: undefined };
}

function add(state: LayerState, field: KnownField, key: string, given: unknown): void {
  const { layer, settings } = state;
  let raw = given;
  if (layer === "env" && isIterable(given)) [raw] = given;
  if (raw === undefined) return;
  const earlier = settingOf(settings, field);
  if (earlier && isRepeat(state, earlier, key)) return;

  const isPlain =
    typeof raw === "string" && raw.length <= MAX_VALUE_LENGTH && isPlainValue(field.format, raw);
  const value = isPlain ? raw : readValue(raw, { field, layer, key }, state.coerce);
  const setting = { field, layer, key, value, isPlain };
  if (!earlier) settings.push(setting);
  else if (earlier.value === null) settings[settings.indexOf(earlier)] = setting;
  else if (setting.value !== null && setting.value !== earlier.value) {
    throw fieldError("CONFLICTING_KEYS", setting, `has another value under "${earlier.key}". Send only one.`);
  }
  if (field.format === "host" && setting.value !== raw && typeof raw === "string")
    addIds(state, raw, setting);
}

function readValue(raw: unknown, origin: Origin, coerce: boolean): unknown {
  if (raw === null) return null;
  if (typeof raw === "string" && raw.length > MAX_VALUE_LENGTH) {
    throw fieldError("INPUT_TOO_LARGE", origin, `is too long. Send at most ${MAX_VALUE_LENGTH} characters.`);
  }
  if (coerce) return parseValue(raw, origin);
  return typeof raw === "string" && raw.trim() === "" ? null : raw;
}

/** Among pairs, the first value of a key wins. */
function isRepeat(state: LayerState, { field, key: earlierKey }: Setting, key: string): boolean {
  const spellings = (state.spellings ??= new Set());
  spellings.add(`${field.name} ${earlierKey}`);
  const isSeen = spellings.has(`${field.name} ${key}`);
  spellings.add(`${field.name} ${key}`);
  return isSeen;
}

function addIds(state: LayerState, url: string, origin: Origin): void {
  if (!url.includes("?")) return;
  state.idsFromHost ??= createState(state.layer, true);
  for (const [name, id] of Object.entries(idsInUrl(cleanText(url, origin)))) {
    add(state.idsFromHost, FIELD[name as FieldName], origin.key, id);
  }
}

function fieldsOfAlias(aliases: readonly Alias[], key: string): KnownField[] | undefined {
  let fields: KnownField[] | undefined;
  for (const alias of aliases) if (alias.matches(key)) (fields ??= []).push(alias.field);
  return fields;
}

/** The values of a repeated header, as far as the first that is not blank. An iterator can be read only once. */
function untilNotBlank(values: Iterable<unknown>, origin: Origin): unknown[] {
  const read: unknown[] = [];
  for (const value of values) {
    read.push(value);
    if (!isBlank(value, origin)) break;
  }
  return read;
}

/** An alias is parsed only once it is needed: `Authorization` may hold something that is not meant for us. */
function addAliased(state: LayerState, aliases: readonly Alias[], entries: readonly Entry[]): void {
  for (const alias of aliases) {
    if (!canFill(state, alias.field)) continue;
    for (const [key, value] of entries) if (alias.matches(key)) add(state, alias.field, key, value);
  }
}

/** Whether a fallback may fill `field`: it has no value, and would not be a second auth method. */
function canFill({ settings }: LayerState, field: KnownField): boolean {
  return settings.every((setting) => {
    if (setting.field === field) return setting.value === null;
    return field.auth === undefined || (methodOf(setting) ?? field.auth) === field.auth;
  });
}

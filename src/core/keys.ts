// Which field a key means. The tables are fixed at load, so nothing grows with what callers send.
import { FIELDS, PROFILE_KEYS } from "../generated/fields.ts";
import { ENV_LOOKUP } from "../generated/tables.ts";
import type { LayerName } from "../normalize/index.ts";
import type { AliasOptions, FieldName, KnownField } from "./types.ts";

export const FIELD = Object.fromEntries(FIELDS.map((field) => [field.name, field])) as Readonly<
  Record<FieldName, KnownField>
>;

export const SECRET_FIELDS: readonly KnownField[] = FIELDS.filter((field) => field.sensitive);

const BY_NAME = new Map<string, KnownField>(FIELDS.map((field) => [field.name, field]));

const BY_OVERRIDE_KEY = new Map(
  FIELDS.flatMap((field) =>
    [field.name, field.name.toLowerCase(), field.snakeName, kebab(field.snakeName)].map(
      (spelling) => [spelling, field] as const,
    ),
  ),
);

// The usual spellings are listed, so that a recognised header costs one look-up.
const BY_ENV_KEY = new Map(
  Object.entries(ENV_LOOKUP).flatMap(([envName, name]) =>
    [envName, foldEnvKey(envName), kebab(envName), `x-${kebab(envName)}`].map(
      (spelling) => [spelling, FIELD[name]] as const,
    ),
  ),
);

// Most headers are unrelated. A key's length and last letter rule them out without the cost of folding the key.
const signatureOf = (key: string): number => key.length * 32 + (key.charCodeAt(key.length - 1) & 31);
const signatures = [...BY_ENV_KEY.keys()].map(signatureOf);
const IS_ENV_SIGNATURE = new Uint8Array(Math.max(...signatures) + 1);
for (const signature of signatures) IS_ENV_SIGNATURE[signature] = 1;

export const FIELD_FOR_KEY: Readonly<Record<LayerName, (key: string) => KnownField | undefined>> = {
  config: (key) => BY_NAME.get(key),
  env: (key) =>
    IS_ENV_SIGNATURE[signatureOf(key)] ? (BY_ENV_KEY.get(key) ?? BY_ENV_KEY.get(foldEnvKey(key))) : undefined,
  overrides: (key) => BY_OVERRIDE_KEY.get(key) ?? BY_OVERRIDE_KEY.get(kebab(key)),
};

const BY_PROFILE_KEY = new Map(
  Object.entries(PROFILE_KEYS).map(([key, name]) => [withoutSeparators(key), FIELD[name]]),
);

/** A profile takes the keys that a body does, and a few that would be too common in a body, such as `group_id`. */
export function fieldOfProfileKey(key: string): KnownField | undefined {
  return FIELD_FOR_KEY.overrides(key) ?? BY_PROFILE_KEY.get(withoutSeparators(key));
}

/** The key by which every Databricks tool knows the field in a profile. */
export function profileKeyOf({ name, snakeName }: KnownField): string {
  return Object.keys(PROFILE_KEYS).find((key) => PROFILE_KEYS[key] === name) ?? snakeName;
}

export interface Alias {
  readonly field: KnownField;
  matches(key: string): boolean;
}

export function compileAliases(aliases: AliasOptions["aliases"]): Alias[] {
  if (!aliases) return [];
  return Object.entries(aliases).map(([alias, name]) => {
    const field = BY_NAME.get(name);
    if (!field)
      throw new TypeError(`aliases["${alias}"] must be the camelCase name of a field, such as "token".`);
    // An alias keeps its own `x-`: a proxy that guards `x-token` does not guard `token`.
    const plain = kebab(alias);
    const prefixed = `x-${plain}`;
    const matches = (key: string): boolean =>
      key.length === plain.length
        ? kebab(key) === plain
        : key.length === prefixed.length && kebab(key) === prefixed;
    return { field, matches };
  });
}

/** One spelling for every letter case and separator, with or without `x-`. */
export function foldEnvKey(key: string): string {
  const folded = key.toLowerCase().replaceAll("-", "_");
  return folded.startsWith("x_") ? folded.slice(2) : folded;
}

function withoutSeparators(key: string): string {
  return key.toLowerCase().replaceAll(/[-_]/g, "");
}

function kebab(key: string): string {
  return key.toLowerCase().replaceAll("_", "-");
}

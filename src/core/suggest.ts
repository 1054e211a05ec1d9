// What a key that we do not read was probably meant to be.
import { FIELDS, PROFILE_KEYS } from "../generated/fields.ts";
import { ENV_LOOKUP } from "../generated/tables.ts";
import type { LayerName } from "../normalize/index.ts";
import { nearest } from "../util/nearest.ts";
import { FIELD, FIELD_FOR_KEY, fieldOfProfileKey, foldEnvKey, profileKeyOf } from "./keys.ts";
import type { FieldName, KnownField } from "./types.ts";

const NAMES = FIELDS.map((field) => field.name);
const MAX_KEY_LENGTH = 64;

/** Variables from the examples of Databricks' SQL drivers and of other MCP servers. */
const FOREIGN_VARIABLES = new Map<string, KnownField>([
  ["DATABRICKS_SERVER_HOSTNAME", FIELD.host],
  ["DATABRICKS_ACCESS_TOKEN", FIELD.token],
  ["DATABRICKS_HTTP_PATH", FIELD.warehouseId],
  ["DATABRICKS_SQL_WAREHOUSE_ID", FIELD.warehouseId],
  // What one would guess from the field's name, and from the token request's.
  ["DATABRICKS_ASSUME_GROUP_ID", FIELD.assumeGroupId],
  ["DATABRICKS_ASSUME_GROUP", FIELD.assumeGroupId],
]);

const VARIABLES = [...Object.keys(ENV_LOOKUP), ...FOREIGN_VARIABLES.keys()];

const WORTH_A_LOOK: Readonly<Record<LayerName, RegExp>> = {
  config: /group|assume/i,
  // One typo cannot spoil both halves of "databricks", or make "database" of it.
  env: /^(?:x[-_])?(?:datab(?!ase)|\w{3,5}ricks|forwarded[-_]acc)/i,
  // A body's own `group_id` is none of our business.
  overrides: /^assume/i,
};

// Most headers begin with another letter, which is quicker to see than a pattern is to match.
const ENV_INITIALS = ["x", "X", "d", "D"];

export interface UnreadKey {
  readonly layer: LayerName;
  readonly key: string;
}

/** Whether a key that names no field is worth a suggestion. It is quick, since it runs for every header of every request. */
export function mayBeMeantForUs(layer: LayerName, key: string): boolean {
  if (layer === "env" && !ENV_INITIALS.includes(key[0]!)) return false;
  return WORTH_A_LOOK[layer].test(key);
}

/** If an `env` key is another tool's name for one of our fields, that name in capitals, and the field. */
export function foreignVariable(key: string): { name: string; field: KnownField } | undefined {
  const name = foldEnvKey(key).toUpperCase();
  const field = FOREIGN_VARIABLES.get(name);
  return field && { name, field };
}

/** The key that was probably meant, in the spelling that `layer` takes. */
export function suggestKey(layer: LayerName, key: string): string | undefined {
  if (key.length > MAX_KEY_LENGTH) return undefined;
  if (layer === "env") return suggestVariable(key);
  return (FIELD_FOR_KEY.env(key) ?? fieldOfProfileKey(key))?.name ?? nearestName(key, NAMES);
}

export function suggestProfileKey(key: string): string | undefined {
  const meant = suggestKey("overrides", key) as FieldName | undefined;
  return meant ? profileKeyOf(FIELD[meant]) : nearestName(key, Object.keys(PROFILE_KEYS));
}

/** The closest field name, however far it is. */
export function nearestField(key: string): string | undefined {
  return suggestKey("overrides", key) ?? nearest(key.slice(0, MAX_KEY_LENGTH), NAMES, Infinity);
}

function suggestVariable(key: string): string | undefined {
  const name = foreignVariable(key)?.name ?? nearest(foldEnvKey(key), VARIABLES, 2);
  return name && (FOREIGN_VARIABLES.get(name)?.envName ?? name);
}

function nearestName(key: string, names: readonly string[]): string | undefined {
  return nearest(key, names, key.length > 7 ? 2 : 1);
}

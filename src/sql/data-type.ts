// Reads and writes SQL types.

/** A type in Spark's JSON. A simple one is its name, such as `decimal(10,2)`. */
export type DataType =
  | string
  | { type: "array"; elementType: DataType }
  | { type: "map"; keyType: DataType; valueType: DataType }
  | { type: "struct"; fields: Field[] };
type Field = { name: string; type: DataType };

const TYPE = String.raw`(?:interval \w+(?: to \w+)?|\w+(?:\([^)]*\))?)`;
const FIELD_END = String.raw`\s*(?:[,>]|(?:not null|collate|comment)\b|$)`;
const FIELD_TYPE = String.raw`${TYPE}(?:\s*<|${FIELD_END})`;

const TYPE_NAME = new RegExp(`^${TYPE}`, "i");
const STRUCT_END = new RegExp(`^>${FIELD_END}`, "i");
const QUOTED_NAME = /^`(?:[^`]|``)*`(?=\s*[:\w])/;
// Databricks does not always quote a name, so it is everything up to the first colon that a type follows.
const PLAIN_NAME = new RegExp(
  String.raw`^\w+(?=\s+${FIELD_TYPE})|^[^]+?(?=:\s*${FIELD_TYPE})|^[^:<>,]+(?=:)|^\w+`,
  "i",
);
const AFTER_TYPE = /^(?:(?:not null|collate [\w.`]+|comment (?:'(?:[^'\\]|\\.)*')+)\s*)*,?/i;

/** A type whose name is not safe to put in a statement. */
export class UnwritableTypeError extends Error {}

export const STRING: RegExp = /^(?:string|char|varchar)/;

/** Never throws. An unquoted name can be ambiguous, so whoever reads a value must check that it has these fields. */
export function parseType(text: string): DataType {
  let rest = text;
  function take(pattern: RegExp): string {
    const [found = ""] = pattern.exec(rest) ?? [];
    rest = rest.slice(found.length).trimStart();
    return found;
  }
  function read(): DataType {
    const name = take(TYPE_NAME).toLowerCase();
    let type: DataType = name;
    if (take(/^</)) {
      if (name === "array") type = { type: name, elementType: read() };
      else if (name === "map") type = { type: name, keyType: read(), valueType: read() };
      else type = { type: "struct", fields: readFields() };
      take(/^>/);
    }
    take(AFTER_TYPE);
    return type;
  }
  function readFields(): Field[] {
    const fields: Field[] = [];
    while (!STRUCT_END.test(rest)) {
      const quoted = take(QUOTED_NAME);
      const name = quoted ? quoted.slice(1, -1).replaceAll("``", "`") : take(PLAIN_NAME).trim();
      if (!quoted && !name) break;
      take(/^:/);
      fields.push({ name, type: read() });
    }
    return fields;
  }
  return read();
}

/** `rename` gives the name to write for each simple type. */
export function toSql(
  type: DataType,
  rename = (name: string, _isKey: boolean) => name,
  isKey = false,
): string {
  if (typeof type === "string" && /^\w[\w ]*(?:\([\w, ]+\))?$/.test(type)) return rename(type, isKey);
  if (typeof type === "object") {
    if (type.type === "array") return `array<${toSql(type.elementType, rename)}>`;
    if (type.type === "map")
      return `map<${toSql(type.keyType, rename, true)},${toSql(type.valueType, rename)}>`;
    if (type.type === "struct")
      return `struct<${type.fields.map((field) => `${quote(field.name)}:${toSql(field.type, rename)}`).join(",")}>`;
  }
  throw new UnwritableTypeError("The type cannot be written as SQL.");
}

export function quote(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** A name that two fields of one struct have, at any depth. */
export function repeatedField(type: DataType): string | undefined {
  if (typeof type === "string") return undefined;
  if (type.type === "array") return repeatedField(type.elementType);
  if (type.type === "map") return repeatedField(type.valueType);
  const seen = new Set<string>();
  for (const field of type.fields) {
    const repeated = seen.has(field.name) ? field.name : repeatedField(field.type);
    if (repeated !== undefined) return repeated;
    seen.add(field.name);
  }
  return undefined;
}

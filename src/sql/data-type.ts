// Reads and writes SQL types.

/** A type in Spark's JSON. A simple one is its name, such as `decimal(10,2)`. */
export type DataType =
  | string
  | { type: "array"; elementType: DataType }
  | { type: "map"; keyType: DataType; valueType: DataType }
  | { type: "struct"; fields: Field[] };
type Field = { name: string; type: DataType };

const TYPE_NAME = /^interval \w+(?: to \w+)?|^\w+(?:\([^)]*\))?/i;
const FIELD_NAME = /^`(?:[^`]|``)*`|^[^:<>,]+(?=:)|^\w+/;
const AFTER_TYPE = /^(?:(?:not null|collate [\w.]+|comment '(?:[^'\\]|\\.)*')\s*)*,?/i;

/** A type whose name is not safe to put in a statement. */
export class UnwritableTypeError extends Error {}

export const STRING: RegExp = /^(?:string|char|varchar)/;

/** Unity Catalog does not always quote a field's name, so a plain name is everything up to its colon. */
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
    for (let name = take(FIELD_NAME); name; name = take(FIELD_NAME)) {
      take(/^:/);
      fields.push({
        name: name.startsWith("`") ? name.slice(1, -1).replaceAll("``", "`") : name.trim(),
        type: read(),
      });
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

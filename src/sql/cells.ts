// Turns a result's cells into JavaScript values. Databricks sends every cell as text, and so every leaf of a nested one.
import { parseJsonWithBigInts } from "../util/parse-json.ts";
import type { DataType } from "./data-type.ts";

/** Throws for text that is not of its type. That error may quote the text, so it must go no further. */
export type CellReader = (text: string) => unknown;

/** Reads a part of a nested cell, which is JSON that has been parsed already. */
type PartReader = (part: unknown) => unknown;

const TIMESTAMP = /^([+-]?\d{4,6})(-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)?$/;
const USUAL_TIMESTAMP = /^[1-9]\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;
const ZERO = "0".charCodeAt(0);

const asText: CellReader = (text) => text;

// A column without `type_text` has only Spark's own name for its type, such as LONG.
const READERS = new Map<string, CellReader>([
  ...["bigint", "long"].map((name) => [name, readBigInt] as const),
  ...["tinyint", "byte", "smallint", "short", "int", "integer", "float", "double"].map(
    (name) => [name, readNumber] as const,
  ),
  ["boolean", readBoolean],
  ["timestamp", readTimestamp],
  ["timestamp_ltz", readTimestamp],
  ["binary", readBytes],
  ["variant", parseJsonWithBigInts],
]);

export function cellReader(type: DataType): CellReader {
  if (typeof type === "string") return READERS.get(type) ?? asText;
  const read = partReader(type);
  return (text) => read(parseJsonWithBigInts(text));
}

/** A part that does not have its type's shape is an error. Left as it is, its "false" would pass for true. */
function partReader(type: DataType): PartReader {
  if (type === "variant") return readNestedVariant;
  if (typeof type === "string") {
    const read = READERS.get(type);
    // Databricks does not document nested cells, so a type that we do not know may have any shape.
    if (!read) return (part) => (typeof part === "object" ? part : String(part as string));
    return (part) => readLeaf(part, read);
  }
  if (type.type === "array") {
    const readItem = partReader(type.elementType);
    return (part) => readItems(part, readItem);
  }
  if (type.type === "map") {
    const readValue = partReader(type.valueType);
    return (part) => readFields(part, () => readValue);
  }
  const readers = new Map(type.fields.map((field) => [field.name, partReader(field.type)]));
  return (part) => readFields(part, (name) => readers.get(name));
}

function readLeaf(part: unknown, read: CellReader): unknown {
  if (part === null) return null;
  if (typeof part === "object") throw new SyntaxError("Not a simple value.");
  return read(String(part as string));
}

function readItems(part: unknown, read: PartReader): unknown {
  if (part === null) return null;
  if (!Array.isArray(part)) throw new SyntaxError("Not an array.");
  return part.map(read);
}

/** Assigns only to keys that the parser made, so `__proto__` is an ordinary one. */
function readFields(part: unknown, readerFor: (name: string) => PartReader | undefined): unknown {
  if (part === null) return null;
  if (typeof part !== "object" || Array.isArray(part)) throw new SyntaxError("Not an object.");
  const fields = part as Record<string, unknown>;
  for (const name of Object.keys(fields)) {
    const read = readerFor(name);
    if (!read) throw new SyntaxError("Not a field of the struct.");
    fields[name] = read(fields[name]);
  }
  return fields;
}

function readNestedVariant(part: unknown): unknown {
  try {
    return typeof part === "string" ? parseJsonWithBigInts(part) : part;
  } catch {
    return part;
  }
}

function readBigInt(text: string): bigint {
  if (text === "") throw new SyntaxError("Not an integer.");
  return BigInt(text);
}

function readNumber(text: string): number {
  const number = Number(text);
  if (text === "" || (Number.isNaN(number) && text !== "NaN")) throw new SyntaxError("Not a number.");
  return number;
}

function readBoolean(text: string): boolean {
  if (text !== "true" && text !== "false") throw new SyntaxError("Not a boolean.");
  return text === "true";
}

function readTimestamp(text: string): Date {
  if (USUAL_TIMESTAMP.test(text)) return readUsualTimestamp(text);
  const date = new Date(toIsoTimestamp(text));
  if (Number.isNaN(date.getTime())) throw new SyntaxError("Not a timestamp.");
  return date;
}

/** `2024-01-02T03:04:05.123Z`. Reading the digits takes a third of the time that `Date` takes to parse the text. */
function readUsualTimestamp(text: string): Date {
  const pair = (at: number): number => (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;
  const year = pair(0) * 100 + pair(2);
  const milliseconds = pair(20) * 10 + text.charCodeAt(22) - ZERO;
  return new Date(Date.UTC(year, pair(5) - 1, pair(8), pair(11), pair(14), pair(17), milliseconds));
}

/** `Date` would read a time without a zone as local, and needs six digits for a year that has a sign. */
function toIsoTimestamp(text: string): string {
  const [, year, monthAndDay, time, zone = "Z"] = TIMESTAMP.exec(text) ?? [];
  if (!year) return "";
  const digits = String(Math.abs(Number(year))).padStart(6, "0");
  return `${Number(year) < 0 ? "-" : "+"}${digits}${monthAndDay}T${time}${zone}`;
}

/** A copy, since a small `Buffer` shares its memory with others, which may hold another tenant's data. */
function readBytes(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text, "base64"));
}

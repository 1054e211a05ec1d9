// The schema, not the parser, decides a leaf's type. A leaf that fits no type is left for Zod to reject.
import { ContentError } from "../content-error.ts";
import { coerceDate, readDate } from "./dates.ts";
import { fits, TypeMismatch } from "./parse.ts";
import { asPyYaml } from "./pyyaml.ts";
import { Ambiguous, type Dialect, exactInteger, guess, JSON_NUMBER, readDecimal, Scalar } from "./scalar.ts";
import type { Expectation, ScalarShape, Scope } from "./shapes.ts";

// Some 16-digit integers do not fit a number. All of them become strings, so a `preprocess` sees one type.
const MIN_LONG_ID = 1e15;
const COERCED_TEXT: Dialect = { ...JSON_NUMBER, number: coerceNumber, guess: asPyYaml };

/** With `keepsIntegers`, an integer in a string field does not become its digits. */
export type Mode = Scope & { readonly keepsIntegers?: boolean };

export function typeLeaf(leaf: unknown, expected: Expectation, mode: Mode): unknown {
  const { kinds, coerces } = expected;
  if (leaf instanceof Ambiguous && kinds.has("string") && !kinds.has(typeof guess(leaf)))
    throw new ContentError(
      "a migration moved an unquoted value here, and the file spells that value in several ways; put it in quotes",
    );
  const isText = leaf instanceof Scalar && leaf.dialect !== JSON_NUMBER;
  const read = isText ? typeScalar(leaf, expected) : typeValue(leaf, expected);
  if (mode.isPreprocessed) return read;
  const typed = coerces ? coerceStrictly(read, expected) : read;
  if (mode.keepsIntegers || !Number.isSafeInteger(typed) || kinds.has("number") || !kinds.has("string"))
    return typed;
  // An integer in a string field becomes its digits, except one like `1.0`, which would lose a digit.
  return leaf instanceof Scalar && leaf.text !== String(typed) ? typed : String(typed);
}

/** For a date that the file shows to be month first. A `preprocess` gets the text, as it does for `12.25.2024`. */
export function typeMonthFirst(text: string, expected: Expectation, mode: Mode): unknown {
  if (mode.isPreprocessed) return text;
  return coerceDate(text.trim(), true) ?? mismatch(text, expected);
}

/** Replaces `z.coerce`, which turns an empty cell into 0, "0" into `true`, and 04/03/2024 into April 3. */
function coerceStrictly(value: unknown, expected: Expectation): unknown {
  if (hasExpectedType(value, expected)) return value;
  const { kinds } = expected;
  const text = typeof value === "object" ? undefined : String(value as string).trim();
  if (kinds.has("boolean") && (text === "0" || text === "1")) return text === "1";
  const read = text === undefined ? value : typeScalar(new Scalar(text, false, COERCED_TEXT), expected);
  if (hasExpectedType(read, expected)) return read;
  const date = text && kinds.has("date") && coerceDate(typeof value === "number" ? value : text);
  if (date) return date;
  return mismatch(value, expected);
}

function mismatch(value: unknown, { kinds }: Expectation): TypeMismatch {
  // `Boolean()` takes anything, so Zod cannot be made to reject it.
  if (kinds.has("boolean")) throw new ContentError("expected true or false");
  return new TypeMismatch(value);
}

function coerceNumber(text: string): number | bigint | undefined {
  return /^0(?:x[\da-f]+|o[0-7]+|b[01]+)$/i.test(text) ? exactInteger(text) : readDecimal(text);
}

function hasExpectedType(value: unknown, { scalars, mayBeNull }: Expectation): boolean {
  if (value == null) return mayBeNull || value === undefined;
  const kind = value instanceof Date ? "date" : typeof value;
  return scalars.some((shape) => shape.kind === kind && (shape.values?.includes(value) ?? true));
}

function typeScalar(scalar: Scalar, expected: Expectation): unknown {
  const { scalars } = expected;
  const reading = scalars.length === 1 ? readAs(scalar, scalars[0]!) : readInUnion(scalar, expected);
  return typeof reading === "bigint" ? typeValue(reading, expected) : (reading ?? scalar.text);
}

function readInUnion(scalar: Scalar, expected: Expectation): unknown {
  const { schema, scalars, kinds, coerces } = expected;
  // Zod would take a reading of any type for a member that coerces.
  const isValid = (value: unknown) => (!coerces || hasExpectedType(value, expected)) && fits(schema, value);
  if (scalar.isQuoted && kinds.has("string") && isValid(scalar.text)) return scalar.text;
  const possible = scalars.map((shape) => readAs(scalar, shape)).filter((reading) => reading !== undefined);
  if (possible.length < 2) return possible[0];
  // Prefer the type that the text would have without a schema.
  const looks = typeof guess(scalar);
  const ranked = possible.sort((a, b) => Number(typeof b === looks) - Number(typeof a === looks));
  return ranked.find(isValid) ?? ranked[0];
}

function readAs({ text, dialect }: Scalar, { kind, values }: ScalarShape): unknown {
  if (kind === "string") return values && !values.includes(text) ? text.trim() : text;
  if (kind === "boolean") return dialect.boolean(text.trim());
  if (kind === "date") return readDate(text.trim());
  const number = dialect.number(text.trim());
  return kind === "bigint" && Number.isSafeInteger(number) ? BigInt(number!) : number;
}

/** Converts a value that already has a type, from JSON or from a migration. */
function typeValue(leaf: unknown, { kinds }: Expectation): unknown {
  const value = guess(leaf);
  if (typeof value === "string")
    return (kinds.has("date") && !kinds.has("string") && readDate(value)) || value;
  if (typeof value === "number" && (kinds.has("number") || !Number.isSafeInteger(value))) return value;
  if (typeof value !== "number" && typeof value !== "bigint") return value;

  if (kinds.has("bigint")) return BigInt(value);
  if (kinds.has("string") && Math.abs(Number(value)) >= MIN_LONG_ID) return String(value);
  if (typeof value === "number" || !kinds.has("number")) return value;
  throw new ContentError(
    "this integer is beyond 2^53, so a number would round it; use z.bigint() or z.string()",
  );
}

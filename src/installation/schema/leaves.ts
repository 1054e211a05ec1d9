// The schema, not the parser, decides a leaf's type. A leaf that fits no type is left for Zod to reject.
import { ContentError } from "../content-error.ts";
import { coerceDate, readDate } from "./dates.ts";
import { fits, TypeMismatch } from "./parse.ts";
import { asPyYaml } from "./pyyaml.ts";
import { Ambiguous, type Dialect, exactInteger, guess, JSON_NUMBER, readDecimal, Scalar } from "./scalar.ts";
import type { Expectation, ScalarShape, Scope } from "./shapes.ts";

// Only some 16-digit integers fit a number. In a string field all become strings, so that a `preprocess` sees one type.
const MIN_LONG_ID = 1e15;
const HEX_OCTAL_OR_BINARY = /^0(?:x[\da-f]+|o[0-7]+|b[01]+)$/i;
// How text is read under `z.coerce`, in any format.
const COERCED_TEXT: Dialect = { ...JSON_NUMBER, number: coerceNumber, guess: asPyYaml };

/** With `keepsIntegers`, an integer in a string field does not become its digits. */
export type Mode = Scope & { readonly keepsIntegers?: boolean };

export function typeLeaf(leaf: unknown, expected: Expectation, mode: Mode): unknown {
  const { kinds, coerces } = expected;
  // A string field needs the text as the file has it, and that is not known.
  if (leaf instanceof Ambiguous && kinds.has("string") && !kinds.has(typeof guess(leaf)))
    throw new ContentError(
      "a migration moved an unquoted value here, and the file spells that value in several ways; put it in quotes",
    );
  const isText = leaf instanceof Scalar && leaf.dialect !== JSON_NUMBER;
  const read = isText ? typeScalar(leaf, expected) : typeValue(leaf, expected);
  if (mode.isPreprocessed) return read;
  const typed = coerces ? coerceStrictly(read, expected) : read;
  return !mode.keepsIntegers && becomesDigits(typed, leaf, expected) ? String(typed) : typed;
}

/** An integer in a string field becomes its digits, unless the file spells it another way, such as `1.0`. */
function becomesDigits(typed: unknown, leaf: unknown, { kinds }: Expectation): boolean {
  if (!Number.isSafeInteger(typed) || kinds.has("number") || !kinds.has("string")) return false;
  return !(leaf instanceof Scalar) || leaf.text === String(typed);
}

/** For a date that the file shows to be month first. A `preprocess` gets the text, as it does for `12.25.2024`. */
export function typeMonthFirst(text: string, expected: Expectation, mode: Mode): unknown {
  if (mode.isPreprocessed) return text;
  return coerceDate(text.trim(), true) ?? mismatch(text, expected);
}

/** Replaces `z.coerce`, which turns an empty cell into 0, "0" into `true`, and 04/03/2024 into April 3. */
function coerceStrictly(value: unknown, expected: Expectation): unknown {
  if (hasExpectedType(value, expected)) return value;
  if (typeof value === "object") return mismatch(value, expected);

  const { kinds } = expected;
  const text = String(value as string | number | bigint | boolean).trim();
  if (kinds.has("boolean") && (text === "0" || text === "1")) return text === "1";
  const read = typeScalar(new Scalar(text, false, COERCED_TEXT), expected);
  if (hasExpectedType(read, expected)) return read;
  if (text === "" || !kinds.has("date")) return mismatch(value, expected);
  // A number is passed as one, or 3600 would be read as a year.
  return coerceDate(typeof value === "number" ? value : text) ?? mismatch(value, expected);
}

function mismatch(value: unknown, { kinds }: Expectation): TypeMismatch {
  // `Boolean()` takes anything, so Zod cannot be made to reject it.
  if (kinds.has("boolean")) throw new ContentError("expected true or false");
  return new TypeMismatch(value);
}

function coerceNumber(text: string): number | bigint | undefined {
  return HEX_OCTAL_OR_BINARY.test(text) ? exactInteger(text) : readDecimal(text);
}

function hasExpectedType(value: unknown, { scalars, mayBeNull }: Expectation): boolean {
  if (value === undefined) return true;
  if (value === null) return mayBeNull;
  const kind = value instanceof Date ? "date" : typeof value;
  return scalars.some((shape) => shape.kind === kind && (shape.values?.includes(value) ?? true));
}

function typeScalar(scalar: Scalar, expected: Expectation): unknown {
  const { scalars } = expected;
  const reading = scalars.length === 1 ? readAs(scalar, scalars[0]!) : readInUnion(scalar, expected);
  // A bigint may still have to become a string, or be rejected.
  if (typeof reading === "bigint") return typeValue(reading, expected);
  return reading ?? scalar.text;
}

function readInUnion(scalar: Scalar, expected: Expectation): unknown {
  const { schema, scalars, kinds, coerces } = expected;
  // A member that coerces makes Zod accept a value of any type, so the type is checked here.
  const isValid = (value: unknown) => (!coerces || hasExpectedType(value, expected)) && fits(schema, value);
  if (scalar.isQuoted && kinds.has("string") && isValid(scalar.text)) return scalar.text;
  const possible = scalars.map((shape) => readAs(scalar, shape)).filter((reading) => reading !== undefined);
  if (possible.length < 2) return possible[0];
  // Prefer the type that the text would have without a schema.
  const preferred = typeof guess(scalar);
  const rankOf = (reading: unknown): number => (typeof reading === preferred ? 0 : 1);
  const ranked = possible.sort((a, b) => rankOf(a) - rankOf(b));
  return ranked.find(isValid) ?? ranked[0];
}

function readAs({ text, dialect }: Scalar, { kind, values }: ScalarShape): unknown {
  // Text keeps its spaces, unless they keep it from matching an enum or a literal.
  if (kind === "string") return values && !values.includes(text) ? text.trim() : text;
  if (kind === "boolean") return dialect.boolean(text.trim());
  if (kind === "date") return readDate(text.trim());
  const number = dialect.number(text.trim());
  return kind === "bigint" && Number.isSafeInteger(number) ? BigInt(number!) : number;
}

/** Converts a value that already has a type, from JSON or from a migration. */
function typeValue(leaf: unknown, { kinds }: Expectation): unknown {
  const value = guess(leaf);
  if (typeof value === "string") {
    const needsDate = kinds.has("date") && !kinds.has("string");
    return needsDate ? (readDate(value) ?? value) : value;
  }
  if (typeof value === "bigint") return typeInteger(value, kinds);
  const isInteger = typeof value === "number" && Number.isSafeInteger(value);
  return isInteger && !kinds.has("number") ? typeInteger(value, kinds) : value;
}

function typeInteger(value: number | bigint, kinds: ReadonlySet<string>): unknown {
  if (kinds.has("bigint")) return BigInt(value);
  if (kinds.has("string") && Math.abs(Number(value)) >= MIN_LONG_ID) return String(value);
  if (typeof value === "bigint" && kinds.has("number"))
    throw new ContentError(
      "this integer is beyond 2^53, so a number would round it; use z.bigint() or z.string()",
    );
  return value;
}

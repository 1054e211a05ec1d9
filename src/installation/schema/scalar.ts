// A YAML scalar or a CSV cell: text that is not yet a string, a number or a boolean.
import { ContentError } from "../content-error.ts";
import { mapLeaves } from "../values.ts";

// Converting a long run of digits takes quadratic time.
export const MAX_NUMBER_LENGTH = 5000;

const INTEGER = /^[-+]?\d+$/;
const FLOAT = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const DIGITS_WITHOUT_POINT = /^(-?\d+)(?=e|$)/;
const TRUE = /^(?:true|yes|on|y)$/i;
const FALSE = /^(?:false|no|off|n)$/i;

/** How one format spells numbers and booleans. `number` and `boolean` return `undefined` for other text. */
export interface Dialect {
  /** An integer that a number cannot hold comes as a bigint. */
  number(text: string): number | bigint | undefined;
  boolean(text: string): boolean | undefined;
  /** What unquoted text is taken for without a schema. */
  guess(text: string): unknown;
}

export class Scalar {
  readonly text: string;
  /** A quoted scalar is a string wherever the schema accepts one. */
  readonly isQuoted: boolean;
  readonly dialect: Dialect;

  constructor(text: string, isQuoted: boolean, dialect: Dialect) {
    this.text = text;
    this.isQuoted = isQuoted;
    this.dialect = dialect;
  }
}

/** A JSON number is always a number, but may keep its text, because `2.0` is not `2` to Python. */
export const JSON_NUMBER: Dialect = { number: readDecimal, boolean: readBoolean, guess: Number };

/** A value that a migration moved, and that the file spells in several ways. Its `text` is only one of them. */
export class Ambiguous extends Scalar {}

/** The value of a leaf where no schema gives its type. */
export function guess(leaf: unknown): unknown {
  if (!(leaf instanceof Scalar)) return leaf;
  return leaf.isQuoted ? leaf.text : leaf.dialect.guess(leaf.text);
}

export function guessAll(content: unknown): unknown {
  return mapLeaves(content, guess);
}

/** Returns a number if that is exact, and otherwise a bigint. */
export function exactInteger(digits: string | bigint): number | bigint {
  if (typeof digits === "string" && digits.length > MAX_NUMBER_LENGTH)
    throw new ContentError("an integer has over 5,000 digits");
  const number = Number(digits);
  if (!Number.isSafeInteger(number)) return BigInt(digits);
  // The integer `-0` is 0, as in Python.
  return number === 0 ? 0 : number;
}

/** A decimal number as most languages write one. */
export function readDecimal(text: string): number | bigint | undefined {
  if (INTEGER.test(text)) return exactInteger(text);
  return FLOAT.test(text) ? Number(text) : undefined;
}

/** Adds `.0` to a float that would read as an exact integer, and before an exponent, where PyYAML needs it. */
export function writeNumber(value: number | bigint): string {
  if (Object.is(value, -0)) return "-0.0";
  const text = String(value);
  if (typeof value === "bigint" || Number.isSafeInteger(value) || text.includes(".")) return text;
  return text.replace(DIGITS_WITHOUT_POINT, "$1.0");
}

export function readBoolean(text: string): boolean | undefined {
  if (TRUE.test(text)) return true;
  return FALSE.test(text) ? false : undefined;
}

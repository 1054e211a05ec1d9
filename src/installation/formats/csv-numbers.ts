// Numbers as spreadsheets write them, in any locale.
import { MAX_NUMBER_LENGTH, readDecimal } from "../schema/scalar.ts";
import type { DecimalMark } from "./format.ts";

// In `1,234` or `1.234`, the mark may be a thousands separator or a decimal mark.
const AMBIGUOUS = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
// Digits with at most a decimal point, and not ambiguous. Most numbers are these, and need none of the slower rules.
const PLAIN = /^(?![1-9]\d{0,2}\.\d{3}$)\d{1,15}(?:\.\d+)?$/;
// `2.5`, `2,5` or `,5e3`: one mark, and no grouping.
const FRACTION = /^[-+]?\d*([.,])\d+(?:e[-+]?\d+)?$/i;
// `1.200,50`, `1,250,000` or `1 200`: groups of three digits, and perhaps a fraction after another mark.
// It captures the whole part, its thousands separator, the decimal mark and the fraction. Named groups are slower.
const GROUPED = /^([-+]?[1-9]\d{0,2}([.,'’ \u00A0\u202F])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?$/;
const NOT_DIGIT_OR_MINUS = /[^-\d]/g;
const UNICODE_MINUS = /^\u2212/;
const EXCEL_EXPONENT = /^-?\d(?:[.,]\d+)?E\+(\d{2,})$/;
// Excel shows, and then saves, a number of twelve digits or more in scientific notation.
const MIN_ROUNDED_EXPONENT = 11;

type Grouped = { whole: string; grouping: string; mark: string | undefined; fraction: string | undefined };

/** Decides whether the mark in an ambiguous number is a decimal mark, or throws a `ContentError`. */
export type MarkRule = (text: string, mark: DecimalMark) => boolean;

export function readNumber(given: string, isDecimalMark: MarkRule): number | bigint | undefined {
  if (isPlain(given)) return Number(given);
  if (given.length > MAX_NUMBER_LENGTH) return undefined;
  const text = withAsciiMinus(given);
  const mark = ambiguousMarkIn(text);
  const hasOnlyDecimalMark = mark ? isDecimalMark(text, mark) : isFraction(text);
  if (hasOnlyDecimalMark) return Number(text.replace(",", "."));

  const grouped = splitGrouped(text);
  if (!grouped) return readDecimal(text);
  const whole = grouped.whole.replaceAll(NOT_DIGIT_OR_MINUS, "");
  return readDecimal(grouped.fraction ? `${whole}.${grouped.fraction}` : whole);
}

function splitGrouped(text: string): Grouped | undefined {
  const match = GROUPED.exec(text);
  if (!match) return undefined;
  return { whole: match[1]!, grouping: match[2]!, mark: match[3], fraction: match[4] };
}

export function withAsciiMinus(text: string): string {
  return text.replace(UNICODE_MINUS, "-");
}

export function isPlain(text: string): boolean {
  return PLAIN.test(text);
}

export function isFraction(text: string): boolean {
  return FRACTION.test(text);
}

/** The mark in a number that has two readings. It stands before the last three digits. */
export function ambiguousMarkIn(text: string): DecimalMark | undefined {
  return AMBIGUOUS.test(text) ? (text.at(-4) as DecimalMark) : undefined;
}

/** The decimal mark that a number with one reading implies. `1.250.000` implies a comma, though it has none. */
export function markShownBy(text: string): DecimalMark | undefined {
  const grouped = splitGrouped(text);
  if (grouped?.grouping === ".") return ",";
  if (grouped?.grouping === ",") return ".";
  return (grouped?.mark ?? FRACTION.exec(text)?.[1]) as DecimalMark | undefined;
}

/** Whether the text is a number in any locale. */
export function looksLikeNumber(given: string): boolean {
  if (given.length > MAX_NUMBER_LENGTH) return false;
  const text = withAsciiMinus(given);
  return isFraction(text) || GROUPED.test(text) || readDecimal(text) !== undefined;
}

/** Whether the text is like `1.23457E+15`, which is how Excel saves a long id. */
export function looksRounded(text: string, maxExponent = Infinity): boolean {
  if (!text.includes("E+")) return false;
  const match = EXCEL_EXPONENT.exec(text.trim());
  if (!match) return false;
  const exponent = Number(match[1]);
  return exponent >= MIN_ROUNDED_EXPONENT && exponent <= maxExponent;
}

// Cells to which the schema gives no type, as under `z.unknown()` or `z.looseObject()`.
import { readDate } from "../schema/dates.ts";
import { MAX_NUMBER_LENGTH, readBoolean, readDecimal, writeNumber } from "../schema/scalar.ts";
import { addWarning, quoteName, type Warnings } from "../warnings.ts";
import { looksLikeNumber } from "./csv-numbers.ts";
import type { DecimalMark } from "./format.ts";

const KINDS = ["number", "boolean", "date"] as const;
type Kind = (typeof KINDS)[number];

// Excel turns the `True` that we write into `TRUE`.
const TRUE_OR_FALSE = /^(?:true|false)$/i;
const STARTS_LIKE_NUMBER_OR_DATE = /^[-+\u2212.,\d]/;

/**
 * A cell is text, unless `save` writes a value in exactly that way. So `12.50` is text, and must stay so: version
 * 0.2.0 saved the text "12.50" without quotes.
 */
export function readUntyped(text: string, mark: DecimalMark = "."): unknown {
  if (TRUE_OR_FALSE.test(text)) return readBoolean(text);
  const number = text.length > MAX_NUMBER_LENGTH ? undefined : readDecimal(text.replace(mark, "."));
  if (number !== undefined) return writeNumber(number).replace(".", mark) === text ? number : text;
  const isSavedDate = text.endsWith("Z") && new Date(text).toJSON() === text;
  return isSavedDate ? new Date(text) : text;
}

/** What a person would take the text for, such as a number for `12.50` or `017`, and a boolean for `no`. */
export function resembledKind(given: string): Kind | undefined {
  const text = given.trim();
  if (!STARTS_LIKE_NUMBER_OR_DATE.test(text)) return readBoolean(text) === undefined ? undefined : "boolean";
  if (looksLikeNumber(text)) return "number";
  return readDate(text) ? "date" : undefined;
}

function kindOf(value: unknown): Kind {
  if (value instanceof Date) return "date";
  return typeof value === "boolean" ? "boolean" : "number";
}

/** Finds the columns in which cells that look alike load as different types, such as `12.50` and `4.25`. */
export class MixedColumns {
  // For each kind, by the column's index: the first line with such a value, and the first with text that resembles one.
  readonly #valueLines: Record<Kind, number[]> = { number: [], boolean: [], date: [] };
  readonly #textLines: Record<Kind, number[]> = { number: [], boolean: [], date: [] };

  /** Takes what `readUntyped` returned for a cell. */
  note(value: unknown, column: number, line: number): void {
    if (typeof value !== "string") {
      this.#valueLines[kindOf(value)][column] ??= line;
      return;
    }
    const kind = resembledKind(value);
    if (kind) this.#textLines[kind][column] ??= line;
  }

  warn(header: readonly string[], warnings: Warnings): void {
    for (const [column, name] of header.entries()) {
      for (const kind of KINDS) {
        const valueLine = this.#valueLines[kind][column];
        const textLine = this.#textLines[kind][column];
        if (valueLine === undefined || textLine === undefined) continue;
        addWarning(
          warnings,
          `the column ${quoteName(name)} has a ${kind} in line ${valueLine}, but what looks like one in line ${textLine} was read as text; give the column a type in the schema, or put its text in quotes`,
        );
      }
    }
  }
}

// Numbers as spreadsheets write them, in any locale.
import { ContentError } from "../content-error.ts";
import { type Dialect, readBoolean, readDecimal } from "../schema/scalar.ts";
import { accepts, type Schema } from "../schema/shapes.ts";
import type { Cell } from "./csv-rows.ts";

const EXCEL_EXPONENT = /^-?\d(?:[.,]\d+)?E\+(\d{2,})$/;
// Either a thousand and more, or one and a bit.
const TWO_READINGS = /^[-+]?[1-9]\d{0,2}([.,])\d{3}$/;
const FRACTION = /^[-+]?\d*([.,])\d+(?:e[-+]?\d+)?$/i;
const GROUPED = /^([-+]?[1-9]\d{0,2}([.,' \u00A0\u202F])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;
const LONGEST_NUMBER = 5000;

/** `cells` are those of the number columns. Their plain cases show which decimal mark the file uses. */
export function csvDialect(separator: string, cells: readonly Cell[]): Dialect {
  const marks = new Set(
    cells.flatMap(({ text }) =>
      TWO_READINGS.test(text.trim()) ? [] : (FRACTION.exec(text.trim())?.[1] ?? []),
    ),
  );
  // Failing that, Excel separates with ";" exactly where the decimal mark is a comma. A tab tells nothing.
  if (marks.size === 0 && separator !== "\t") marks.add(separator === ";" ? "," : ".");

  function number(given: string): number | bigint | undefined {
    if (given.length > LONGEST_NUMBER) return undefined;
    const text = given.replace(/^\u2212/, "-");
    const mark = TWO_READINGS.exec(text)?.[1];
    if (mark && (marks.size > 1 || !marks.has(mark))) {
      throw new ContentError(
        `its "${mark}" may be a decimal mark or a thousands separator; write the number without grouping, with the file's decimal mark`,
      );
    }
    if (FRACTION.test(text)) return Number(text.replace(",", "."));
    const [, whole, , fraction] = GROUPED.exec(text) ?? [];
    return readDecimal(whole ? whole.replaceAll(/[^-\d]/g, "") + (fraction ? `.${fraction}` : "") : text);
  }
  return { number, boolean: (text) => (text === "1" || text === "0" ? text === "1" : readBoolean(text)) };
}

/** Excel shows, and then saves, a number of twelve digits or more like this. */
export function looksRounded(text: string): boolean {
  return Number(EXCEL_EXPONENT.exec(text.trim())?.[1]) >= 11;
}

export function checkNotRounded({ text, isQuoted }: Cell, column: Schema, place: string): void {
  if (!looksRounded(text)) return;
  // We write such a text in quotes, and no 64-bit id has more than 19 digits.
  const isText = accepts(column, "string") || accepts(column, "any");
  if (isText ? isQuoted : Number(EXCEL_EXPONENT.exec(text.trim())?.[1]) > 19) return;
  throw new ContentError(
    `${place}: the cell looks like a long id that Excel rounded to scientific notation; restore its digits, and format the column as text`,
  );
}

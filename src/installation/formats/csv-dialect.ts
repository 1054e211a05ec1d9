// How each column of a table spells its numbers and booleans.
import { asPyYaml } from "../schema/pyyaml.ts";
import { type Dialect, readBoolean } from "../schema/scalar.ts";
import type { Warnings } from "../warnings.ts";
import { InferredMark } from "./csv-decimal-mark.ts";
import { type MarkRule, readNumber } from "./csv-numbers.ts";
import type { Table } from "./csv-table.ts";
import type { DecimalMark } from "./format.ts";

// German and French Excel save booleans in their own languages.
const SPREADSHEET_TRUE = /^(?:1|wahr|vrai)$/i;
const SPREADSHEET_FALSE = /^(?:0|falsch|faux)$/i;

/** Returns a dialect for each column. `declared` is the file type's `decimalMark`. */
export function dialectsOf(table: Table, declared: DecimalMark | undefined, warnings: Warnings): Dialect[] {
  const inferred = declared ? undefined : new InferredMark(table, warnings);
  const guess = (text: string): unknown => asPyYaml(declared === "," ? text.replace(",", ".") : text);
  return table.columns.map((_, index) => {
    const isDecimalMark: MarkRule = (text, mark) =>
      inferred ? inferred.isDecimalMark(text, mark, index) : mark === declared;
    return { number: (text) => readNumber(text, isDecimalMark), boolean: readSpreadsheetBoolean, guess };
  });
}

function readSpreadsheetBoolean(text: string): boolean | undefined {
  if (SPREADSHEET_TRUE.test(text)) return true;
  if (SPREADSHEET_FALSE.test(text)) return false;
  return readBoolean(text);
}

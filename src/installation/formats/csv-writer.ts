// From flat objects to CSV that Python and spreadsheets read as the same values.
import { stringify } from "csv-stringify/sync";
import { ContentError, type FieldPath } from "../content-error.ts";
import { asPyYaml, isPyYamlError } from "../schema/pyyaml.ts";
import { readBoolean, writeNumber } from "../schema/scalar.ts";
import { expectationOf, type Schema } from "../schema/shapes.ts";
import { isMapping, type Mapping } from "../values.ts";
import { guard } from "./csv-formulas.ts";
import { layoutOf } from "./csv-layout.ts";
import { looksRounded } from "./csv-numbers.ts";
import type { Cell } from "./csv-rows.ts";

// A spreadsheet in another locale splits at the last two.
const NEEDS_QUOTES = /^\s|\s$|[\r\n;\t]/;

export function writeCsv(content: unknown, schema?: Schema): string {
  if (!Array.isArray(content) || !content.every(isMapping))
    throw new ContentError("CSV holds only a list of flat objects");
  const { columns } = layoutOf(schema);
  const header = [...new Set([...columns.keys(), ...content.flatMap((row) => Object.keys(row))])];
  const isText = header.map((name) => isOnlyText(columns.get(name)));
  const cellsOf = (row: Mapping, index: number): (Cell | undefined)[] => {
    const cells = header.map((name, column) =>
      toCell(Object.hasOwn(row, name) ? row[name] : undefined, isText[column]!, [index, name]),
    );
    // Quotes tell such a row from the header of a second table.
    const isLikeHeader = header.every((name, column) => cells[column]?.text === guard(name));
    return isLikeHeader ? cells.map((cell) => ({ ...cell!, isQuoted: true })) : cells;
  };
  const records = [header.map((name) => toCell(name, true, [])), ...content.map(cellsOf)];
  const object = (cell: object): { value: string; quoted: boolean; quoted_empty: boolean } => {
    const { text, isQuoted } = cell as Cell;
    return { value: text, quoted: isQuoted, quoted_empty: isQuoted };
  };
  return stringify(records, { record_delimiter: "windows", cast: { object } });
}

function isOnlyText(column: Schema | undefined): boolean {
  return column !== undefined && expectationOf(column).shapes.every(({ kind }) => kind === "string");
}

function toCell(value: unknown, isText: boolean, field: FieldPath): Cell | undefined {
  if (value == null) return undefined;
  if (typeof value === "string") {
    const mayPassForOther =
      !isText && (asPyYaml(value) !== value || readBoolean(value) !== undefined || isPyYamlError(value));
    const isQuoted = value === "" || mayPassForOther || NEEDS_QUOTES.test(value) || looksRounded(value);
    return { text: guard(value), isQuoted };
  }
  if (typeof value === "boolean") return { text: value ? "True" : "False", isQuoted: false };
  if (typeof value === "number" || typeof value === "bigint")
    return { text: writeNumber(value), isQuoted: false };
  if (value instanceof Date) return { text: value.toISOString(), isQuoted: false };
  throw new ContentError("a CSV cell cannot hold a list or an object", { field });
}

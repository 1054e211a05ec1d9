import { ContentError, type FieldPath } from "../content-error.ts";
import { asYearLastDate, type DateVisitor, inferDateOrder, readsDates } from "../schema/date-order.ts";
import { Scalar } from "../schema/scalar.ts";
import type { Expectation } from "../schema/shapes.ts";
import type { Mapping } from "../values.ts";
import type { Warnings } from "../warnings.ts";
import { columnsOf, UNDECLARED } from "./csv-columns.ts";
import { unescapeFormula } from "./csv-formulas.ts";
import { dialectsOf, looksRounded } from "./csv-numbers.ts";
import type { Cell, Row } from "./csv-rows.ts";
import { readTable, type Table } from "./csv-table.ts";
import { MixedColumns, readUntyped } from "./csv-untyped.ts";
import { writeCsv } from "./csv-writer.ts";
import type { Definition, Format, ParsedRows } from "./format.ts";

const TOTAL = /^(?:grand )?totals?:?$/i;
const MAX_ID_EXPONENT = 19;
const ROUNDED_ID =
  "the cell looks like a long id that Excel rounded to scientific notation; restore its digits, and format the column as text";

export const csv: Format = {
  name: "CSV",
  checkSchema: columnsOf,
  parse: (text) => [...readCsv(text, {}, new Set()).rows],
  parseRows: readCsv,
  stringify: writeCsv,
};

function readCsv(text: string, { schema, decimalMark }: Definition, warnings: Warnings): ParsedRows {
  const known = columnsOf(schema);
  const table = readTable(text, known, decimalMark === ",", warnings);
  const { header, columns } = table;
  const dialects = dialectsOf(table, decimalMark, warnings);
  const mixedColumns = new MixedColumns();
  const required = [...known.declared.keys()].filter((name) => !known.of(name).mayBeAbsent);
  const lacking = required.find((name) => !known.of(name).mayBeNull && !header.includes(name));
  // Copying a row is much faster than building one, and makes a column named `__proto__` an ordinary field.
  const blank: Mapping = Object.fromEntries([...required, ...header].map((name) => [name, null]));

  function toLeaf({ text: given, isQuoted }: Cell, index: number, line: number): unknown {
    const [name, column] = [header[index]!, columns[index]!];
    const takesText = column.kinds.has("string") || column.kinds.has("any");
    // In a column that accepts no strings, `""` and whitespace also count as empty.
    if (takesText ? given === "" && !isQuoted : given.trim() === "")
      return emptyValue(known.declared.get(name));
    // We write such a text in quotes, and a larger number is no 64-bit id.
    const isRounded = takesText ? !isQuoted && looksRounded(given) : looksRounded(given, MAX_ID_EXPONENT);
    if (isRounded && column !== UNDECLARED)
      throw new ContentError(`line ${line}, column ${name}: ${ROUNDED_ID}`);
    const content = unescapeFormula(given);
    if (!column.kinds.has("any")) return new Scalar(content, isQuoted, dialects[index]!);
    if (isQuoted || content !== given || !schema) return content;
    const value = readUntyped(content, decimalMark);
    if (column !== UNDECLARED) mixedColumns.note(value, index, line);
    return value;
  }

  function* rows(): Iterable<Mapping> {
    let row: Row | undefined;
    for (row of table.rows()) {
      if (lacking !== undefined) throw new ContentError(`the header has no column ${lacking}`);
      const record = { ...blank };
      row.cells.forEach((cell, index) => (record[header[index]!] = toLeaf(cell, index, row!.line)));
      yield record;
    }
    mixedColumns.warn(header, warnings);
    if (row && TOTAL.test(row.cells[0]?.text ?? ""))
      warnings.add(`line ${row.line} resembles a row of totals, but was read like any other`);
  }
  return {
    rows: rows(),
    locate: (field) => locateRow(table.rows(), field),
    dateOrder: inferDateOrder((visit) => surveyDates(table, visit), warnings),
  };
}

function surveyDates({ header, columns, rows }: Table, visit: DateVisitor): void {
  const dateColumns = [...columns.keys()].filter((index) => readsDates(columns[index]!));
  for (const { cells } of rows()) {
    for (const index of dateColumns) {
      const date = asYearLastDate(cells[index]!.text);
      if (date) visit(date, header[index]!);
    }
  }
}

function locateRow(rows: Iterable<Row>, [index, column]: FieldPath): string {
  const suffix = column === undefined ? "" : `, column ${String(column)}`;
  let count = 0;
  for (const { line } of rows) if (count++ === index) return `line ${line} (row ${count})${suffix}`;
  return "the rows";
}

function emptyValue({ mayBeAbsent, mayBeNull }: Expectation = UNDECLARED): "" | null | undefined {
  if (mayBeAbsent) return undefined;
  return mayBeNull ? null : "";
}

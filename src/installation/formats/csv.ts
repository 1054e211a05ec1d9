import { ContentError, type FieldPath } from "../content-error.ts";
import { asYearLastDate, type DateVisitor, inferDateOrder, readsDates } from "../schema/date-order.ts";
import { Scalar } from "../schema/scalar.ts";
import type { Expectation } from "../schema/shapes.ts";
import type { Mapping } from "../values.ts";
import type { Warnings } from "../warnings.ts";
import { columnsOf, UNDECLARED } from "./csv-columns.ts";
import { dialectsOf } from "./csv-dialect.ts";
import { unescapeFormula } from "./csv-formulas.ts";
import { looksRounded } from "./csv-numbers.ts";
import type { Cell, Row } from "./csv-rows.ts";
import { readTable, type Table } from "./csv-table.ts";
import { MixedColumns, readUntyped } from "./csv-untyped.ts";
import { writeCsv } from "./csv-writer.ts";
import type { Definition, Format, ParsedRows } from "./format.ts";

const TOTAL = /^(?:grand )?totals?:?$/i;
// A larger number cannot be a 64-bit id, so it is taken for a real number.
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
  // A required column may be missing from the header only if it is nullable. It is then null in every row.
  const missing = required.find((name) => !known.of(name).mayBeNull && !header.includes(name));
  // Copying a row is much faster than building one, and makes a column named `__proto__` an ordinary field.
  const blankRow: Mapping = Object.fromEntries([...required, ...header].map((name) => [name, null]));

  function toLeaf(cell: Cell, index: number, line: number): unknown {
    const name = header[index]!;
    const column = columns[index]!;
    const takesText = column.kinds.has("string") || column.kinds.has("any");
    if (isEmpty(cell, takesText)) return emptyValue(known.declared.get(name));
    if (column !== UNDECLARED && isRoundedId(cell, takesText))
      throw new ContentError(`line ${line}, column ${name}: ${ROUNDED_ID}`);

    const content = unescapeFormula(cell.text);
    if (!column.kinds.has("any")) return new Scalar(content, cell.isQuoted, dialects[index]!);
    const isMarkedAsText = cell.isQuoted || content !== cell.text;
    // Only `MockInstallation` reads without a schema. It compares the cells as text.
    if (isMarkedAsText || !schema) return content;
    const value = readUntyped(content, decimalMark);
    if (column !== UNDECLARED) mixedColumns.note(value, index, line);
    return value;
  }

  function* rows(): Iterable<Mapping> {
    let lastRow: Row | undefined;
    for (const row of table.rows()) {
      // This is inside the loop because a table without rows needs no columns.
      if (missing !== undefined) throw new ContentError(`the header has no column ${missing}`);
      const record = { ...blankRow };
      row.cells.forEach((cell, index) => {
        record[header[index]!] = toLeaf(cell, index, row.line);
      });
      lastRow = row;
      yield record;
    }
    mixedColumns.warn(header, warnings);
    if (lastRow && TOTAL.test(lastRow.cells[0]?.text ?? ""))
      warnings.add(`line ${lastRow.line} resembles a row of totals, but was read like any other`);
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
  let rowIndex = 0;
  for (const { line } of rows) {
    if (rowIndex === index) return `line ${line} (row ${rowIndex + 1})${suffix}`;
    rowIndex++;
  }
  return "the rows";
}

/** In a column that accepts no text, `""` and white space also count as empty. */
function isEmpty({ text, isQuoted }: Cell, takesText: boolean): boolean {
  return takesText ? text === "" && !isQuoted : text.trim() === "";
}

function emptyValue({ mayBeAbsent, mayBeNull }: Expectation = UNDECLARED): "" | null | undefined {
  if (mayBeAbsent) return undefined;
  return mayBeNull ? null : "";
}

function isRoundedId({ text, isQuoted }: Cell, takesText: boolean): boolean {
  // `save` quotes text that really is like `1.23457E+15`, so a quoted cell is not Excel's doing.
  if (takesText) return !isQuoted && looksRounded(text);
  return looksRounded(text, MAX_ID_EXPONENT);
}

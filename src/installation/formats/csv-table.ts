// Lines up the rows of a CSV file with its header, and its header with the schema.
import { ContentError } from "../content-error.ts";
import { FieldNames } from "../schema/names.ts";
import type { Expectation } from "../schema/shapes.ts";
import type { Warnings } from "../warnings.ts";
import { type Columns, isNumeric } from "./csv-columns.ts";
import { unescapeFormula } from "./csv-formulas.ts";
import { findHeader } from "./csv-header.ts";
import { type Cell, readRows, type Row } from "./csv-rows.ts";

export interface Table {
  /** The name of each column, in the schema's spelling where it has the column. */
  readonly header: readonly string[];
  readonly columns: readonly Expectation[];
  readonly separator: string;
  /** Parses the rows again on each call, so that they are never all in memory. Cells line up with `header`. */
  readonly rows: () => Iterable<Row>;
}

export function readTable(text: string, known: Columns, hasCommaMark: boolean, warnings: Warnings): Table {
  const fields = new FieldNames("column", known.declared.keys());
  const layout = findHeader(text, fields, warnings);
  const { separator } = layout;
  const [headerRow] = readRows(text, layout);
  const headerCells = headerRow!.cells;
  const names = headerCells.map((cell) => columnName(cell, fields));
  // A column without a name is a spreadsheet's margin, or a data frame's index, and is dropped.
  const header = names.filter((name) => name !== "");
  checkHeader(header, known, fields, warnings);

  /** How many cells a row needs to reach the last named column. */
  const width = names.findLastIndex((name) => name !== "") + 1;
  // In a file whose only column is a number, `1,5` is one cell.
  const joinsCells = names.length === 1 && (hasCommaMark || isOnlyNumeric(known.of(names[0]!)));

  function repeatsHeader(cells: readonly Cell[]): boolean {
    return (
      width > 1 && cells.every((cell, index) => !cell.isQuoted && cell.text === headerCells[index]?.text)
    );
  }

  /** Returns the row with exactly one cell for each name in `header`. */
  function lineUp(row: Row): Row {
    const { cells, line } = row;
    if (cells.length < width)
      throw new ContentError(
        `line ${line} has ${cells.length} of the header's ${width} cells; it may be cut off`,
      );
    if (repeatsHeader(cells)) throw new ContentError(`line ${line} repeats the header; remove it`);

    const hasExtraCells = cells.length > width && cells.slice(width).some((cell) => cell.text.trim() !== "");
    if (!hasExtraCells) {
      if (cells.length === header.length) return row;
      return { line, cells: cells.filter((_, index) => names[index]) };
    }
    if (joinsCells && !cells.some((cell) => cell.isQuoted)) {
      const joined = cells.map((cell) => cell.text).join(separator);
      return { line, cells: [{ text: joined, isQuoted: false }] };
    }
    throw new ContentError(
      `line ${line} has more cells than the header; put a cell that holds ${JSON.stringify(separator)} in quotes`,
    );
  }

  function* rows(): Iterable<Row> {
    for (const row of readRows(text, layout)) {
      const isHeader = row.line === layout.line;
      if (!isHeader && !row.cells.every(isBlank)) yield lineUp(row);
    }
  }
  return { header, columns: header.map((name) => known.of(name)), separator, rows };
}

function columnName(cell: Cell, fields: FieldNames): string {
  const written = unescapeFormula(cell.text);
  if (written === "") return "";
  return fields.find(written) ?? written.trim();
}

/** Rejects a repeated column, and warns of an unknown one that resembles a missing one. */
function checkHeader(header: string[], known: Columns, fields: FieldNames, warnings: Warnings): void {
  const present = new Set<string>();
  for (const name of header) {
    if (present.has(name)) throw new ContentError(`the header has the column ${name.slice(0, 100)} twice`);
    present.add(name);
  }
  for (const name of header)
    if (!known.declared.has(name)) fields.warn(name, (field) => present.has(field), warnings);
}

function isOnlyNumeric(column: Expectation): boolean {
  return isNumeric(column) && !column.kinds.has("string");
}

function isBlank(cell: Cell): boolean {
  return !cell.isQuoted && cell.text.trim() === "";
}

// Finds the table in a CSV file: its separator, its header and its rows.
import { ContentError } from "../content-error.ts";
import { FieldNames } from "../schema/names.ts";
import type { Expectation } from "../schema/shapes.ts";
import type { Warnings } from "../warnings.ts";
import { type Columns, isNumeric } from "./csv-columns.ts";
import { unescapeFormula } from "./csv-formulas.ts";
import { type Layout, readRows, type Row } from "./csv-rows.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const MAX_LINES_ABOVE_HEADER = 50;
const MAX_HEADER_LENGTH = 100_000;
const LINE = /([^\r\n]*)(?:\r\n|\r|\n|$)/g;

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
  const [head] = readRows(text, layout);
  const written = head!.cells.map((cell) => unescapeFormula(cell.text));
  const names = written.map((name) => name && (fields.find(name) ?? name.trim()));
  // A column without a name is a spreadsheet's margin, or a data frame's index.
  const header = names.filter(Boolean);
  const seen = new Set<string>();
  const repeated = header.find((name) => seen.has(name) || !seen.add(name));
  if (repeated) throw new ContentError(`the header has the column ${repeated.slice(0, 100)} twice`);
  for (const name of header)
    if (!known.declared.has(name)) fields.warn(name, (field) => seen.has(field), warnings);
  const width = names.findLastIndex(Boolean) + 1;
  // In a file whose only column is a number, `1,5` is one cell.
  const first = known.of(names[0]!);
  const joinsCells = names.length === 1 && (hasCommaMark || (isNumeric(first) && !first.kinds.has("string")));

  function* rows(): Iterable<Row> {
    for (const row of readRows(text, layout)) {
      const { cells, line } = row;
      if (line === layout.line || cells.every((cell) => !cell.isQuoted && cell.text.trim() === "")) continue;
      if (cells.length < width)
        throw new ContentError(
          `line ${line} has ${cells.length} of the header's ${width} cells; it may be cut off`,
        );
      if (width > 1 && cells.every((cell, index) => !cell.isQuoted && cell.text === head!.cells[index]?.text))
        throw new ContentError(`line ${line} repeats the header; remove it`);
      if (cells.length === width || cells.slice(width).every((cell) => cell.text.trim() === ""))
        yield cells.length === header.length ? row : { line, cells: cells.filter((_, at) => names[at]) };
      else if (joinsCells && !cells.some((cell) => cell.isQuoted))
        yield { line, cells: [{ text: cells.map((cell) => cell.text).join(separator), isQuoted: false }] };
      else
        throw new ContentError(
          `line ${line} has more cells than the header; put a cell that holds ${JSON.stringify(separator)} in quotes`,
        );
    }
  }
  return { header, columns: header.map((name) => known.of(name)), separator, rows };
}

/** The line and the separator that give the most known columns. Whatever is above is a title. */
function findHeader(text: string, fields: FieldNames, warnings: Warnings): Layout {
  const count = fields.all.length;
  let separators = SEPARATORS;
  let best: (Layout & { score: number; width: number }) | undefined;
  let line = 0;
  for (const { 1: content = "", index: offset } of text.matchAll(LINE)) {
    if (++line > MAX_LINES_ABOVE_HEADER || (best && count === 0)) break;
    const declared = best ? undefined : /^"?sep=(.)"?[,;\s]*$/i.exec(content)?.[1];
    if (declared) separators = [declared];
    for (const separator of declared || content.trim() === "" ? [] : separators) {
      const names = cellsAt(text, offset, separator);
      const known = new Set(names.flatMap((name) => fields.find(unescapeFormula(name)) ?? []));
      const score = count > 0 ? known.size : names.length;
      const isPadded = names.length > 1 && names.slice(1).every((name) => name.startsWith(" "));
      if (score <= (best?.score ?? 0)) continue;
      const width = names.filter((name) => name.trim() !== "").length;
      // Taking the lower line would drop the rows above it, and taking the upper would load a header as a row.
      if (best && best.line < line && best.width === width)
        throw new ContentError(`lines ${best.line} and ${line} could each be the header; keep only one`);
      best = { offset, line, separator, isPadded, score, width };
    }
    if (best?.score === count) break;
  }
  if (best) return best;
  const firstRows = separators.map((separator) => cellsAt(text.trimStart(), 0, separator));
  for (const name of firstRows.sort((a, b) => b.length - a.length)[0]!.filter(Boolean))
    fields.warn(name, () => false, warnings);
  throw new ContentError(`it has no header with any of the columns ${fields.all.join(", ")}`);
}

/** The row that starts at `offset`. A quoted cell may take it past the end of its line. */
function cellsAt(text: string, offset: number, separator: string): string[] {
  const start = text.slice(offset, offset + MAX_HEADER_LENGTH);
  try {
    const [row] = readRows(start, { offset: 0, line: 1, separator, isPadded: false });
    return row!.cells.map(({ text }) => text);
  } catch {
    // If this is the header, reading it will report the error.
    return start.split(/[\r\n]/, 1);
  }
}

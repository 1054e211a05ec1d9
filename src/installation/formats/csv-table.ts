// Finds the table in a CSV file: its separator, its header and its rows.
import { CsvError, type Options, parse } from "csv-parse/sync";
import { Fault } from "../fault.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const MAX_LINES_ABOVE_HEADER = 50;
const LINE = /([^\r\n]*)(?:\r\n|\r|\n|$)/g;

export interface Cell {
  readonly text: string;
  readonly isQuoted: boolean;
}

interface Row {
  readonly cells: readonly Cell[];
  /** Where it begins in the file, from 1. */
  readonly line: number;
}

interface Table {
  /** In the schema's spelling, where it has the column. */
  readonly header: readonly string[];
  /** Each with one cell for each name in the header. */
  readonly rows: readonly Row[];
  readonly separator: string;
}

export function readTable(
  text: string,
  columns: readonly string[],
  unguard: (name: string) => string,
): Table {
  const { offset, line, separator, isPadded } = findHeader(text, columns, unguard);
  const [head, ...body] = readRows(text.slice(offset), line, { delimiter: separator, ltrim: isPadded });
  const names = (head?.cells ?? []).map(({ text: name }) => columnFor(unguard(name), columns) ?? name.trim());
  checkHeader(names, columns);

  const width = names.findLastIndex((name) => name !== "") + 1;
  const rows = body.filter(({ cells }) =>
    cells.some(({ text: cell, isQuoted }) => isQuoted || cell.trim() !== ""),
  );
  for (const { cells, line: at } of rows) {
    if (cells.length < width)
      throw new Fault(`line ${at} has ${cells.length} cells, and the header ${width}; it may be cut off`);
    if (cells.some(({ text: cell }, index) => index >= width && cell.trim() !== "")) {
      throw new Fault(
        `line ${at} has more cells than the header; put a cell that holds ${JSON.stringify(separator)} in quotes`,
      );
    }
  }
  // A column without a name is a spreadsheet's margin, or a data frame's index.
  const named = <Item>(items: readonly Item[]): Item[] => items.filter((_, index) => names[index]);
  return { header: named(names), rows: rows.map((row) => ({ ...row, cells: named(row.cells) })), separator };
}

/** The line and the separator that give the most known columns. Whatever is above is a title. */
function findHeader(
  text: string,
  columns: readonly string[],
  unguard: (name: string) => string,
): { offset: number; line: number; separator: string; isPadded: boolean } {
  let separators = SEPARATORS;
  let best: (ReturnType<typeof findHeader> & { score: number }) | undefined;
  let line = 0;
  for (const { 1: content = "", index: offset } of text.matchAll(LINE)) {
    if (++line > MAX_LINES_ABOVE_HEADER || (best && columns.length === 0)) break;
    const declared = best ? undefined : /^"?sep=(.)"?[,;\s]*$/i.exec(content)?.[1];
    if (declared) separators = [declared];
    for (const separator of declared || content.trim() === "" ? [] : separators) {
      const names = cellsIn(content, separator);
      const known = new Set(names.flatMap((name) => columnFor(unguard(name), columns) ?? []));
      const score = columns.length > 0 ? known.size : names.length;
      const isPadded = names.length > 1 && names.slice(1).every((name) => name.startsWith(" "));
      if (score > (best?.score ?? 0)) best = { offset, line, separator, isPadded, score };
    }
    if (best?.score === columns.length) break;
  }
  if (!best) throw new Fault(`it has no header with any of the columns ${columns.join(", ")}`);
  return best;
}

function cellsIn(line: string, delimiter: string): string[] {
  try {
    return parse(line.slice(0, 100_000), { delimiter, relax_quotes: true })[0] ?? [];
  } catch {
    return [];
  }
}

function readRows(text: string, firstLine: number, options: Options): Row[] {
  let line = firstLine;
  const rows: Row[] = [];
  try {
    parse(text, {
      ...options,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      cast: (cell, { quoting }): Cell => ({ text: cell, isQuoted: quoting }),
      on_record: (record) => {
        const cells = record as unknown as Cell[];
        // The relaxed parser would join two rows at a quote that was left open.
        if (options.relax_quotes && cells.some(({ text: cell }) => /^"[^]*[\r\n]/.test(cell)))
          throw new Fault(`line ${line}: a quote is not closed`);
        rows.push({ cells, line });
        line += cells.reduce(
          (count, cell) => count + (cell.isQuoted ? (cell.text.match(/\r\n|\r|\n/g)?.length ?? 0) : 0),
          1,
        );
        return null;
      },
    });
    return rows;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // As in `5" disk`, which Python and Excel take as it is.
    if (error.code === "INVALID_OPENING_QUOTE" && !options.relax_quotes)
      return readRows(text, firstLine, { ...options, relax_quotes: true });
    const isOpen = error.code === "CSV_QUOTE_NOT_CLOSED";
    throw new Fault(
      `line ${line}: ${isOpen ? "a quote is not closed, or the file is cut off" : "a quote inside a quoted cell is not doubled"}`,
    );
  }
}

function columnFor(name: string, columns: readonly string[]): string | undefined {
  if (columns.includes(name)) return name;
  const alike = columns.filter((column) => squeeze(column) === squeeze(name));
  return alike.length === 1 ? alike[0] : undefined;
}

/** A column that was passed over would give its default in every row, and nobody would know. */
function checkHeader(names: readonly string[], columns: readonly string[]): void {
  const seen = new Set<string>();
  const absent = columns.filter((column) => !names.includes(column));
  for (const name of names.filter(Boolean)) {
    if (seen.has(name)) throw new Fault(`the header has the column ${name.slice(0, 100)} twice`);
    seen.add(name);
    const meant = columns.includes(name)
      ? undefined
      : absent.find((column) => isSlip(squeeze(name), squeeze(column)));
    if (meant)
      throw new Fault(`the header has a column ${name}, which looks like a slip for ${meant}; rename it`);
  }
}

/** One letter more, fewer or other, or two swapped. A digit that differs is another column. */
function isSlip(a: string, b: string): boolean {
  if (a === b) return true;
  if (
    b.length < 4 ||
    Math.abs(a.length - b.length) > 1 ||
    a.replaceAll(/\d/g, "") === b.replaceAll(/\d/g, "")
  )
    return false;
  let at = 0;
  while (a[at] === b[at]) at++;
  const restsMatch = (inA: number, inB: number): boolean => a.slice(at + inA) === b.slice(at + inB);
  return (
    restsMatch(1, 0) ||
    restsMatch(0, 1) ||
    restsMatch(1, 1) ||
    (a[at] === b[at + 1] && a[at + 1] === b[at] && restsMatch(2, 2))
  );
}

function squeeze(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replaceAll(/[\s\u200B_"-]/g, "");
}

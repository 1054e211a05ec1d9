// Finds the table in a CSV file: its separator, its header and its rows.
import { parse } from "csv-parse/sync";
import { ContentError } from "../content-error.ts";
import { checkHeader, columnFinder } from "./csv-columns.ts";
import { unguard } from "./csv-formulas.ts";
import { readRows, type Row } from "./csv-rows.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const MAX_LINES_ABOVE_HEADER = 50;
const LINE = /([^\r\n]*)(?:\r\n|\r|\n|$)/g;

interface Table {
  /** In the schema's spelling, where it has the column. */
  readonly header: readonly string[];
  /** Each with one cell for each name in the header. */
  readonly rows: readonly Row[];
  readonly separator: string;
}

export function readTable(text: string, columns: readonly string[]): Table {
  const layout = findHeader(text, columns);
  const { offset, separator } = layout;
  const [head, ...body] = readRows(text.slice(offset), layout);
  const columnFor = columnFinder(columns);
  const names = (head?.cells ?? []).map(({ text: name }) => columnFor(name) ?? unguard(name).trim());
  checkHeader(names, columns);

  const width = names.findLastIndex((name) => name !== "") + 1;
  const rows = body.filter(({ cells }) =>
    cells.some(({ text: cell, isQuoted }) => isQuoted || cell.trim() !== ""),
  );
  for (const { cells, line: at } of rows) {
    if (cells.length < width)
      throw new ContentError(
        `line ${at} has ${cells.length} of the header's ${width} cells; it may be cut off`,
      );
    if (width > 1 && cells.every((cell, index) => !cell.isQuoted && cell.text === head?.cells[index]?.text))
      throw new ContentError(`line ${at} repeats the header; remove it`);
    if (cells.some(({ text: cell }, index) => index >= width && cell.trim() !== "")) {
      throw new ContentError(
        `line ${at} has more cells than the header; put a cell that holds ${JSON.stringify(separator)} in quotes`,
      );
    }
  }
  if (!names.includes("")) return { header: names, rows, separator };
  // A column without a name is a spreadsheet's margin, or a data frame's index.
  const named = <Item>(items: readonly Item[]): Item[] => items.filter((_, index) => names[index]);
  return { header: named(names), rows: rows.map((row) => ({ ...row, cells: named(row.cells) })), separator };
}

/** The line and the separator that give the most known columns. Whatever is above is a title. */
function findHeader(
  text: string,
  columns: readonly string[],
): { offset: number; line: number; separator: string; isPadded: boolean } {
  const columnFor = columnFinder(columns);
  let separators = SEPARATORS;
  let best: (ReturnType<typeof findHeader> & { score: number; width: number }) | undefined;
  let line = 0;
  for (const { 1: content = "", index: offset } of text.matchAll(LINE)) {
    if (++line > MAX_LINES_ABOVE_HEADER || (best && columns.length === 0)) break;
    const declared = best ? undefined : /^"?sep=(.)"?[,;\s]*$/i.exec(content)?.[1];
    if (declared) separators = [declared];
    for (const separator of declared || content.trim() === "" ? [] : separators) {
      const names = cellsIn(content, separator);
      const known = new Set(names.flatMap((name) => columnFor(name) ?? []));
      const score = columns.length > 0 ? known.size : names.length;
      const isPadded = names.length > 1 && names.slice(1).every((name) => name.startsWith(" "));
      if (score <= (best?.score ?? 0)) continue;
      const width = names.filter((name) => name.trim() !== "").length;
      // Taking the lower line would drop the rows above it, and taking the upper would load a header as a row.
      if (best && best.line < line && best.width === width) {
        throw new ContentError(
          `lines ${best.line} and ${line} could each be the header; remove the one that is not`,
        );
      }
      best = { offset, line, separator, isPadded, score, width };
    }
    if (best?.score === columns.length) break;
  }
  if (!best) throw new ContentError(`it has no header with any of the columns ${columns.join(", ")}`);
  return best;
}

function cellsIn(line: string, delimiter: string): string[] {
  if (!line.includes('"')) return line.slice(0, 100_000).split(delimiter);
  try {
    return parse(line.slice(0, 100_000), { delimiter, relax_quotes: true })[0] ?? [];
  } catch {
    return [];
  }
}

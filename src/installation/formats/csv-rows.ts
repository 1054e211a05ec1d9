// From CSV text to rows of cells that know whether they were quoted.
import { CsvError, parse } from "csv-parse/sync";
import { ContentError } from "../content-error.ts";

const LINE_END = /\r\n|\r|\n/g;

export interface Cell {
  readonly text: string;
  readonly isQuoted: boolean;
}

export interface Row {
  readonly cells: readonly Cell[];
  /** Where it begins in the file, from 1. */
  readonly line: number;
}

interface Layout {
  /** The number of the text's first line. */
  readonly line: number;
  readonly separator: string;
  /** Spaces after a separator are not part of the cell. */
  readonly isPadded: boolean;
}

/** Follows the parser's cells through the text. Its own way to tell of quotes and lines is many times slower. */
export function readRows(text: string, layout: Layout): Row[] {
  const { separator, isPadded } = layout;
  const { records, isCutOff } = parseRecords(text, layout);
  let [at, line] = [0, layout.line];

  const skipPadding = (): void => {
    if (isPadded) while (text[at] !== separator && /[^\S\r\n]/.test(text.charAt(at))) at++;
  };
  const skipLineEnds = (): void => {
    for (skipPadding(); text[at] === "\r" || text[at] === "\n"; skipPadding()) {
      at += text.startsWith("\r\n", at) ? 2 : 1;
      line++;
    }
  };
  const follow = (cell: string, index: number): Cell => {
    if (index > 0) at += separator.length;
    skipPadding();
    const isQuoted = text[at] === '"';
    const spelling = isQuoted ? `"${cell.replaceAll('"', '""')}"` : cell;
    if (!text.startsWith(spelling, at))
      throw new ContentError(
        `line ${line}: a quote is not closed, or one inside a quoted cell is not doubled`,
      );
    at += spelling.length;
    if (isQuoted) line += cell.match(LINE_END)?.length ?? 0;
    return { text: cell, isQuoted };
  };

  const rows = records.map((record) => {
    skipLineEnds();
    return { line, cells: record.map(follow) };
  });
  skipLineEnds();
  if (isCutOff) throw new ContentError(`line ${line}: a quote is not closed, or the file is cut off`);
  return rows;
}

/** If a quote is left open, the records before it. */
function parseRecords(
  text: string,
  { separator, isPadded }: Layout,
): { records: string[][]; isCutOff: boolean } {
  const options = {
    delimiter: separator,
    ltrim: isPadded,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    // As in `5" disk`, which Python and Excel take as it is.
    relax_quotes: true,
    skip_empty_lines: true,
  };
  try {
    return { records: parse(text, options), isCutOff: false };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const to = Number(error.records);
    return { records: to > 0 ? parse(text, { ...options, to }) : [], isCutOff: true };
  }
}

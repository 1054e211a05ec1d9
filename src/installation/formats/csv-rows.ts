// From CSV text to rows of cells that know whether they were quoted.
// We do not use csv-parse: it is many times slower when it reports quoting, and builds an error for each uneven row.
import { ContentError } from "../content-error.ts";
import { countMatches } from "./count-matches.ts";

const LINE_END = /\r\n|\r|\n/g;
// Any white space but a line end.
const PADDING = /[^\S\r\n]/;
// Shared by all empty cells, since a row may have millions.
const EMPTY: Cell = { text: "", isQuoted: false };

export type Cell = { readonly text: string; readonly isQuoted: boolean };
/** `line` is where the row begins in the file, from 1. */
export type Row = { readonly cells: readonly Cell[]; readonly line: number };

export interface Layout {
  /** Where the first row begins, and the number of its line. */
  readonly offset: number;
  readonly line: number;
  readonly separator: string;
  /** Spaces after a separator are not part of the cell. */
  readonly isPadded: boolean;
}

export function* readRows(text: string, { offset, line, separator, isPadded }: Layout): Generator<Row, void> {
  let at = offset;

  /** `char` is `undefined` at the end of the text. */
  function endsCell(char: string | undefined): boolean {
    return char === separator || char === "\n" || char === "\r" || char === undefined;
  }

  /** A quote inside it is text, as in `5" disk`, which is how Python and Excel take it. */
  function plainCell(): Cell {
    const start = at;
    while (!endsCell(text[at])) at++;
    return at === start ? EMPTY : { text: text.slice(start, at), isQuoted: false };
  }

  function quotedCell(): Cell {
    let end = text.indexOf('"', at + 1);
    // A doubled quote stands for one quote, and does not close the cell.
    while (end >= 0 && text[end + 1] === '"') end = text.indexOf('"', end + 2);
    if (end < 0 || !endsCell(text[end + 1])) {
      const otherCause = end < 0 ? "the file is cut off" : "one inside a quoted cell is not doubled";
      throw new ContentError(`line ${line}: a quote is not closed, or ${otherCause}`);
    }
    const inside = text.slice(at + 1, end);
    line += countMatches(inside, LINE_END);
    at = end + 1;
    return { text: inside.replaceAll('""', '"'), isQuoted: true };
  }

  function nextCell(): Cell {
    if (isPadded) while (text[at] !== separator && PADDING.test(text.charAt(at))) at++;
    return text[at] === '"' ? quotedCell() : plainCell();
  }

  while (at < text.length) {
    const firstLine = line;
    const cells = [nextCell()];
    while (text[at] === separator) {
      at++;
      cells.push(nextCell());
    }
    at += text.startsWith("\r\n", at) ? 2 : 1;
    line++;
    yield { line: firstLine, cells };
  }
}

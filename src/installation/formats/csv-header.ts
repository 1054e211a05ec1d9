// Finds the header of a CSV file, and with it the separator. Whatever is above the header is a title.
import { ContentError } from "../content-error.ts";
import type { FieldNames } from "../schema/names.ts";
import type { Warnings } from "../warnings.ts";
import { unescapeFormula } from "./csv-formulas.ts";
import { type Layout, readRows } from "./csv-rows.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const MAX_LINES_ABOVE_HEADER = 50;
const MAX_HEADER_LENGTH = 100_000;
const LINE = /([^\r\n]*)(?:\r\n|\r|\n|$)/g;
// Excel's `sep=;` line. A spreadsheet that saves it again may quote it, and add empty cells.
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\s]*$/i;

type Line = { readonly content: string; readonly offset: number; readonly line: number };

/** One line, split by one separator. */
interface Candidate extends Layout {
  /** How many of the schema's columns it names. If the schema names none, how many cells it has. */
  readonly score: number;
  /** How many of its cells are not blank. */
  readonly width: number;
}

/** Picks the line and the separator that give the most of the schema's columns. */
export function findHeader(text: string, fields: FieldNames, warnings: Warnings): Layout {
  let separators = SEPARATORS;
  let best: Candidate | undefined;
  for (const line of firstLines(text)) {
    if (line.content.trim() === "") continue;
    const declared = best ? undefined : SEPARATOR_LINE.exec(line.content)?.[1];
    if (declared) {
      separators = [declared];
      continue;
    }
    for (const separator of separators) best = betterOf(best, candidateAt(text, line, separator, fields));
    // No later line can be better if this one names every column, or if there are none to name.
    if (best && best.score >= fields.all.length) break;
  }
  if (best) return best;

  warnOfFirstRow(text, separators, fields, warnings);
  throw new ContentError(`it has no header with any of the columns ${fields.all.join(", ")}`);
}

function* firstLines(text: string): Generator<Line> {
  let line = 1;
  for (const match of text.matchAll(LINE)) {
    if (line > MAX_LINES_ABOVE_HEADER) return;
    yield { content: match[1]!, offset: match.index, line };
    line++;
  }
}

function candidateAt(text: string, { offset, line }: Line, separator: string, fields: FieldNames): Candidate {
  const names = cellsAt(text, offset, separator);
  const known = new Set(names.flatMap((name) => fields.find(unescapeFormula(name)) ?? []));
  return {
    offset,
    line,
    separator,
    isPadded: names.length > 1 && names.slice(1).every((name) => name.startsWith(" ")),
    score: fields.all.length > 0 ? known.size : names.length,
    width: names.filter((name) => name.trim() !== "").length,
  };
}

function betterOf(best: Candidate | undefined, next: Candidate): Candidate | undefined {
  if (next.score <= (best?.score ?? 0)) return best;
  // The upper line is too wide for a title. Taking it might load a header as a row, and skipping it might drop rows.
  if (best && best.line < next.line && best.width === next.width)
    throw new ContentError(`lines ${best.line} and ${next.line} could each be the header; keep only one`);
  return next;
}

/** When no line names a column, the first row is probably a header with misspelt names. */
function warnOfFirstRow(text: string, separators: string[], fields: FieldNames, warnings: Warnings): void {
  const splits = separators.map((separator) => cellsAt(text.trimStart(), 0, separator));
  const [widest] = splits.sort((a, b) => b.length - a.length);
  for (const name of widest!) if (name !== "") fields.warn(name, () => false, warnings);
}

/** The row that starts at `offset`. A quoted cell may take it past the end of its line. */
function cellsAt(text: string, offset: number, separator: string): string[] {
  const start = text.slice(offset, offset + MAX_HEADER_LENGTH);
  try {
    const [row] = readRows(start, { offset: 0, line: 1, separator, isPadded: false });
    return row!.cells.map(({ text }) => text);
  } catch {
    // A line with a broken quote counts as one cell. If it is the header, reading the table will report the error.
    return start.split(/[\r\n]/, 1);
  }
}

// Rejects YAML that has too many values, before it is parsed. The parser cannot be stopped part way, and keeps some
// 120 bytes for each key and value, so 10 MB of `[1,1,…]` would end the process. The values are estimated by counting
// marks: the punctuation and line ends between them.
import { ContentError } from "../content-error.ts";
import { countMatches } from "./count-matches.ts";

// An entry takes two marks, such as its dash or colon and its line end. No release has saved a file with more.
const MAX_MARKS = 2_500_000;

// A `?`, `:` or `-` before white space. A dash after a word, as in `this - that`, is text.
const INDICATOR = /(?:[?:]|-(?<![\w./] -))(?=\s)/;
// It does not count before a blank line, or between a key and the first item of its list.
const LINE_END = /\n(?!\n|(?<=:\n)-)/;
// `[]` and `{}` have nothing inside to count.
const OPENING_BRACKET = /[[{](?![\]}])/;
const MARK = new RegExp(`${INDICATOR.source}|${LINE_END.source}|${OPENING_BRACKET.source}|,`, "g");
// These count a second time. A comma stands for a whole entry. A lone `?` or `:` makes the parser add an empty scalar.
const DOUBLE_MARK = /,|[?:](?<!\S.)(?=\s)/g;

// The patterns below find text, whose punctuation is not marks. Taking syntax for text would let a huge file through,
// so quotes and blocks are recognised only where everything from the start of their line is understood.
const QUOTES = String.raw`"[^"\n]*"|'[^'\n]*'`;
const KEY = String.raw`(?:${QUOTES}|[^-?\s"'#:[{][^\t\n"'#:[{]*): `;
const LINE_START = String.raw`(?<![^\n])`;
const UP_TO_VALUE = String.raw`${LINE_START} *(?:[-?:] ){0,100}(?:${KEY})?`;
// The look-ahead comes first for speed, so that the look-behind runs only at a quote.
const QUOTED = String.raw`(?=["'])(?<=${UP_TO_VALUE})(?:${QUOTES})`;
// A line that ends in `|` or `>`, and then the lines that are blank or indented further.
const BLOCK_HEADER = String.raw`${LINE_START}(?<blockHeader>(?<indent> *)(?:- |${KEY})(?:&\w+ )?[|>][-+]?)(?=\n)`;
const BLOCK_LINES = String.raw`[^]*?(?=\n(?!\k<indent> |\n)|$)`;
// Punctuation in brackets does count. Unless they plainly close on their line, so does the rest of the file.
const BRACKETS = String.raw`(?<brackets>[[{](?:[^[\]{}"'#!\n]{0,200}[\]}]|[^]*))`;
// A comma outside brackets is text.
const TEXT = new RegExp(`${BLOCK_HEADER}${BLOCK_LINES}|${BRACKETS}|${QUOTED}|,`, "g");

// The dash in `- key: |`.
const DASH_BEFORE_BLOCK_KEY = /(?<![^\n])( *)- (?=[^-?:\s][^\n]*[|>][-+]?\n)/g;
const ESCAPED_QUOTE_OR_BACKSLASH = /\\[\\"]/g;

export function checkSize(source: string): void {
  // Removing the text is slow, and few files have this many marks even with it.
  if (countMarks(source) <= MAX_MARKS) return;
  if (countMarks(withoutText(source)) > MAX_MARKS)
    throw new ContentError("it has too many values for YAML; use JSON", "TOO_LARGE");
}

function countMarks(source: string): number {
  return countMatches(source, MARK) + countMatches(source, DOUBLE_MARK);
}

/** Replaces each piece of text by the letter x, and keeps the syntax around it. */
function withoutText(source: string): string {
  // The block under such a key must be indented further than the key, so the dash counts as indentation.
  const indented = source.replaceAll(DASH_BEFORE_BLOCK_KEY, "$1  ");
  // Without escapes, a quoted text ends at the next quote.
  const unescaped = indented.replaceAll(ESCAPED_QUOTE_OR_BACKSLASH, "x");
  return unescaped.replace(TEXT, "$<blockHeader>$<brackets>x");
}

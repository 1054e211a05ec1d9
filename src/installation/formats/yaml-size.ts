// The parser cannot be stopped part way, and keeps some 120 bytes for each key and value: 10 MB of `[1,1,…]` would end
// the process. So they are counted first, roughly, by their marks: the punctuation and line ends between them.
import { ContentError } from "../content-error.ts";

// An entry takes two marks, such as its dash or colon and its line end. No release has saved a file with more.
const MAX_MARKS = 2_500_000;
const MARK = /(?:[?:]|-(?<![\w./] -))(?=\s)|\n(?!\n|(?<=:\n)-)|[[{](?![\]}])|,/g;
// These count twice: a comma stands for a whole entry, and the parser makes up a missing key or value.
const DOUBLE_MARK = /,|[?:](?<!\S.)(?=\s)/g;

// These find text, whose marks do not count. Each starts at a line's start, so that it never takes syntax for text.
const QUOTES = String.raw`"[^"\n]*"|'[^'\n]*'`;
const KEY = String.raw`(?:${QUOTES}|[^-?\s"'#:[{][^\t\n"'#:[{]*): `;
const QUOTED = String.raw`(?=["'])(?<=(?<![^\n]) *(?:[-?:] ){0,100}(?:${KEY})?)(?:${QUOTES})`;
// A key's line (group 1) and the lines under its `|` or `>`.
const BLOCK = String.raw`(?<![^\n])(( *)(?:- |${KEY})(?:&\w+ )?[|>][-+]?)(?=\n)[^]*?(?=\n(?!\2 |\n)|$)`;
// Punctuation in brackets (group 3) counts. Unless they plainly close on their line, so does the rest of the file.
const BRACKETS = String.raw`([[{](?:[^[\]{}"'#!\n]{0,200}[\]}]|[^]*))`;
const TEXT = new RegExp(`${BLOCK}|${BRACKETS}|${QUOTED}|,`, "g");

export function checkSize(text: string): void {
  if (countMarks(text) <= MAX_MARKS) return;
  // The dash before a key counts as indentation for the block under that key.
  const indented = text.replaceAll(/(?<![^\n])( *)- (?=[^-?:\s][^\n]*[|>][-+]?\n)/g, "$1  ");
  // Each escape, and then each text, becomes the letter x.
  if (countMarks(indented.replaceAll(/\\[\\"]/g, "x").replace(TEXT, "$1$3x")) > MAX_MARKS)
    throw new ContentError("it has too many values for YAML; use JSON", "TOO_LARGE");
}

function countMarks(text: string): number {
  let marks = 0;
  for (const pattern of [MARK, DOUBLE_MARK]) while (pattern.test(text)) marks++;
  return marks;
}

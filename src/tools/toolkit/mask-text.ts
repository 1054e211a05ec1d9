// Masks secrets in a text. The text may be a log of 5 MB, so every pattern here must run in linear time.
import { stripVTControlCharacters } from "node:util";
import { isSecretName } from "./secret-names.ts";

export const MASK = "***";
/** More than a result shows of either end of a text, and more than a secret's length. */
const END_LENGTH = 64 << 10;

/** Databricks fills these in when the code runs, so they give nothing away. */
const REFERENCE = String.raw`\{\{ ?(?:secrets/|job\.|tasks\.)[\w./@-]{1,300} ?\}\}`;
const WHOLE_REFERENCE = new RegExp(`^${REFERENCE}$`);

const NAME = String.raw`[\w.-]+`;
const QUOTE = String.raw`\\?["']`;
const GAP = String.raw`[ \t]{0,40}`;
const LAST_WORD = String.raw`(?=\S{1,5000}${GAP}$)`;
/** Each has the name as its one group, and ends where the value begins. */
const BEFORE_VALUE = [
  // A setting, a variable or a URL's parameter, but not a parser's complaint or a comparison.
  String.raw`(?!token(?<=(?:unexpected|unrecognized|offending|illegal) token)\b)(${NAME})(?:${QUOTE}\]?)?${GAP}=(?!=\s)\s{0,3}${GAP}`,
  // JSON. Without the quotes it would be prose.
  String.raw`(${NAME})${QUOTE}${GAP}:\s{0,3}(?=${QUOTE})`,
  // A header.
  String.raw`(${NAME}):${GAP}(?=["']?(?:bearer|basic) )`,
  // A command line.
  String.raw`(?<![^\s"'])(-${NAME}) {1,3}(?!-)`,
  // Spark's setters, in a trace.
  String.raw`(?<=(?:set|option|config)\(["'])(${NAME})["'],\s{0,40}(?=["'])`,
  // A whole line of YAML, or of Spark's settings.
  String.raw`(?<=^${GAP})(${NAME}): ${LAST_WORD}`,
  String.raw`^((?:spark|fs)\.${NAME}) ${LAST_WORD}`,
];
const NAMED = new RegExp(String.raw`(?<![\w.-])(?=[\w.-])(?:${BEFORE_VALUE.join("|")})`, "gim");
const HARMLESS_VALUE = new RegExp(
  String.raw`(${QUOTE})(?:Bearer )?${REFERENCE}\1|(?:Bearer )?${REFERENCE}(?![^\s;&,)"'])|dbutils\.secrets\.get`,
  "y",
);
const VALUE =
  /"(?:[^"\\]|\\.){0,10000}"|\\".{0,10000}?\\"|'[^']*'|\{[^{}]*\}(?![^\s;&])|(?:(?:bearer|basic) )?[^\s;&]+/iy;
const USER_INFO = /(:\/\/)[^\s/]{1,500}@(?![\w-]+\.(?:dfs|blob)\.)/g;

export function isReference(value: unknown): boolean {
  return typeof value === "string" && WHOLE_REFERENCE.test(value);
}

/** Colour codes go first, since they may stand between a name and its value. */
export function maskText(coloured: string): string {
  const text = stripVTControlCharacters(coloured);
  if (text.length <= 4 * END_LENGTH) return maskPart(text, 0, text.length);
  // No result can show the middle, so it is replaced unread. Its length is kept for the truncation marker.
  // Each end is searched with extra context, and the word at the cut is dropped, since it may be half a URL.
  const head = maskPart(text.slice(0, 2 * END_LENGTH), 0, END_LENGTH);
  const tail = maskPart(text.slice(-2 * END_LENGTH), END_LENGTH, 2 * END_LENGTH).replace(/^\S{1,500}/, "");
  const wholeWords = head.slice(0, -500) + head.slice(-500).replace(/\S+$/, "");
  return wholeWords.padEnd(text.length - tail.length, "*") + tail;
}

/** Masks the text between `from` and `to`. The rest is searched only for secrets that extend into that range. */
function maskPart(text: string, from: number, to: number): string {
  let masked = "";
  let copied = 0;
  for (const match of text.matchAll(NAMED)) {
    const name = match.slice(1).join("");
    const start = match.index + match[0].length;
    if (start >= to) break;
    if (start < copied || !isSecretName(name) || matchAt(HARMLESS_VALUE, text, start)) continue;
    const value = matchAt(VALUE, text, start);
    if (!value) continue;
    if (start >= from) masked += text.slice(Math.max(copied, from), start) + MASK;
    copied = start + value.length;
  }
  return (masked + text.slice(Math.max(copied, from), to)).replace(USER_INFO, `$1${MASK}@`);
}

function matchAt(sticky: RegExp, text: string, index: number): string | undefined {
  sticky.lastIndex = index;
  return sticky.exec(text)?.[0];
}

// Says what a person got wrong in a YAML file.
import { type ScalarEvent, YAMLException } from "js-yaml";
import { type ContentError, errorAt, tooDeep } from "../content-error.ts";

// Special spaces, as pasted from a web page. YAML treats them as letters, which changes a line's meaning.
const ODD = String.raw`[\xA0\u1680\u2000-\u200B\u202F\u205F\u2060\u3000\uFEFF]`;
export const ODD_SPACE = new RegExp(ODD);
const ODD_IN_VALUE = new RegExp(String.raw`(?:^|\n)[ \t]*-?${ODD}|${ODD}#`);
const ODD_IN_ENTRY = new RegExp(`${ODD_IN_VALUE.source}|: ?${ODD}`);
const ODD_IN_KEY = new RegExp(`${ODD_IN_ENTRY.source}|${ODD}$`);
// Japanese and Chinese paragraphs start with an ideographic space.
const PARAGRAPH_INDENT = /(?<=[ [])\u3000(?!\u3000*(?:#|-\s))/g;

export const STRAY_COLON = "a value has a stray colon; remove it, or put the value in quotes";
const PROBLEMS: readonly (readonly [reason: RegExp, problem: string])[] = [
  [/^unidentified alias/, "an alias has no anchor; put text that starts with * in quotes"],
  [/^unknown \w+ tag|^cannot resolve/, "a value has a tag that is not supported"],
  [/non-printable|JSON character|null byte/, "it has a control character; remove it"],
];

export function checkSpaces(text: string, { valueStart, valueEnd }: ScalarEvent, isKey: boolean): void {
  // After a key, a colon is only text, as in `title: Note: this`.
  const misplaced = isKey ? ODD_IN_KEY : text.endsWith(": ", valueStart) ? ODD_IN_VALUE : ODD_IN_ENTRY;
  const scalar = text.slice(valueStart, valueEnd);
  const masked = isKey ? scalar : (text.charAt(valueStart - 1) + scalar).replace(PARAGRAPH_INDENT, "x");
  const match = misplaced.exec(masked.slice(-scalar.length));
  if (match) throw oddSpace(text, valueStart, match);
}

function oddSpace(text: string, start: number, { index, 0: found }: RegExpExecArray): ContentError {
  const code = ODD_SPACE.exec(found)![0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  const problem = `a no-break or other special space (U+${code}) stands where YAML needs a plain one`;
  return errorAt(text, start + index + found.length, `${problem}; retype it, or put the text in quotes`);
}

/** The parser's own error quotes the file, so it is not kept as the cause. */
export function explain(text: string, error: unknown): unknown {
  if (!(error instanceof YAMLException)) return error;
  const { reason, mark } = error;
  if (/^recursive alias|maxDepth/.test(reason)) return tooDeep();
  const at = Math.min(mark?.position ?? 0, text.length - 1);
  const lineStart = text.lastIndexOf("\n", at - 1) + 1;
  const before = text.slice(lineStart, at);
  if (/ is there twice$|^<<|^a key/.test(reason)) return errorAt(text, at, reason);
  const known = PROBLEMS.find(([pattern]) => pattern.test(reason));
  if (known) return errorAt(text, at, known[1]);

  // The parser may only fail on the line after the mistake.
  const nearStart = text.slice(0, lineStart).trimEnd().lastIndexOf("\n") + 1;
  const odd = ODD_IN_ENTRY.exec(text.slice(nearStart, at + 2));
  if (odd) return oddSpace(text, nearStart, odd);

  let problem = `the YAML is broken or cut off (${reason.replace(/(?:: | ")[^]*/, "")})`;
  if (/^ *\t/.test(text.slice(lineStart))) problem = "it is indented with a tab; use spaces";
  else if (reason === "deficient indentation" && before.includes("\t"))
    problem = "a tab stands in or before brackets; use spaces";
  else if (text.startsWith("```", lineStart)) problem = "``` is Markdown; remove the lines that have it";
  else if (text[at] === ":")
    problem = /:\s/.test(before)
      ? STRAY_COLON
      : 'a colon is out of place; indent this key like those beside it, and see that the line above has its ": "';
  return errorAt(text, at, problem);
}

// Special spaces, such as the no-break space, come with text that is pasted from a web page. YAML treats them as
// letters, so one that stands in place of an ordinary space silently changes the meaning of its line.
import type { ScalarEvent } from "js-yaml";
import { type ContentError, errorAt } from "../content-error.ts";

const ODD = String.raw`[\xA0\u1680\u2000-\u200B\u202F\u205F\u2060\u3000\uFEFF]`;
const AS_INDENT_OR_AFTER_DASH = String.raw`(?:^|\n)[ \t]*-?${ODD}`;
const BEFORE_COMMENT = `${ODD}#`;
const AFTER_COLON = `: ?${ODD}`;
const AT_END = `${ODD}$`;

const ODD_SPACE = new RegExp(ODD);
const ODD_IN_VALUE = new RegExp(`${AS_INDENT_OR_AFTER_DASH}|${BEFORE_COMMENT}`);
// For text that may have been meant as a whole `key: value`.
const ODD_IN_ENTRY = new RegExp(`${ODD_IN_VALUE.source}|${AFTER_COLON}`);
const ODD_IN_KEY = new RegExp(`${ODD_IN_ENTRY.source}|${AT_END}`);
// Japanese and Chinese paragraphs start with an ideographic space, which is text unless a comment or a dash follows.
const PARAGRAPH_INDENT = /(?<=[ [])\u3000(?!\u3000*(?:#|-\s))/g;

export function hasOddSpace(text: string): boolean {
  return ODD_SPACE.test(text);
}

/** Throws if an unquoted scalar has a special space where its author probably meant YAML's syntax. */
export function checkSpaces(text: string, { valueStart, valueEnd }: ScalarEvent, isKey: boolean): void {
  const scalar = text.slice(valueStart, valueEnd);
  const match = isKey ? ODD_IN_KEY.exec(scalar) : findInValue(text, valueStart, scalar);
  if (match) throw oddSpaceError(text, valueStart, match);
}

function findInValue(text: string, start: number, scalar: string): RegExpExecArray | null {
  // `PARAGRAPH_INDENT` looks at the character before the scalar too. The letter that replaces it keeps the offsets.
  const withPrevious = text.charAt(start - 1) + scalar;
  const masked = withPrevious.replace(PARAGRAPH_INDENT, "x").slice(-scalar.length);
  // A value that follows a key is not an entry itself, so a colon inside it is only text.
  const followsKey = text.endsWith(": ", start);
  return (followsKey ? ODD_IN_VALUE : ODD_IN_ENTRY).exec(masked);
}

/** The error for a special space between `start` and `end` that may have made the parser fail, if there is one. */
export function blameOddSpace(text: string, start: number, end: number): ContentError | undefined {
  const match = ODD_IN_ENTRY.exec(text.slice(start, end));
  return match ? oddSpaceError(text, start, match) : undefined;
}

/** `match` was found in a part of `text` that begins at `start`. */
function oddSpaceError(text: string, start: number, match: RegExpExecArray): ContentError {
  const found = match[0];
  const space = ODD_SPACE.exec(found)![0];
  const code = space.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  const problem = `a no-break or other special space (U+${code}) stands where YAML needs a plain one`;
  return errorAt(
    text,
    start + match.index + found.length,
    `${problem}; retype it, or put the text in quotes`,
  );
}

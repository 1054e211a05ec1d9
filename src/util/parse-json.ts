// `JSON.parse` rounds Databricks' 64-bit ids, and a parser that does not is ten times slower.
// So the few long integers are put in quotes first.

import { randomUUID } from "node:crypto";

const BACKSLASH = 0x5c;
// The number of digits in 2 ** 53.
const MIN_UNSAFE_DIGITS = 16;
// The lookarounds exclude every part of a number that has a fraction or an exponent.
const LONG_INTEGER = /(?<![\d.eE+-])-?[1-9]\d{15,}(?![\d.eE])/g;

// Random, so that no string in the text can pass for a quoted integer.
const BIGINT_MARK = randomUUID();

/** An integer that a number cannot hold comes back as a string of its digits. */
export function parseJson(text: string): unknown {
  return JSON.parse(quoteLongIntegers(text, ""));
}

/** An integer that a number cannot hold comes back as a bigint. */
export function parseJsonWithBigInts(text: string): unknown {
  const quoted = quoteLongIntegers(text, BIGINT_MARK);
  if (quoted.length === text.length) return JSON.parse(text);
  return JSON.parse(quoted, (_key, value: unknown) =>
    typeof value === "string" && value.startsWith(BIGINT_MARK)
      ? BigInt(value.slice(BIGINT_MARK.length))
      : value,
  );
}

function quoteLongIntegers(text: string, mark: string): string {
  let quoted = "";
  let copied = 0;
  for (let start = 0; start < text.length;) {
    const opening = text.indexOf('"', start);
    const end = opening < 0 ? text.length : opening;
    if (end - start >= MIN_UNSAFE_DIGITS) {
      const between = text.slice(start, end);
      for (let match = LONG_INTEGER.exec(between); match; match = LONG_INTEGER.exec(between)) {
        if (Number.isSafeInteger(Number(match[0]))) continue;
        quoted += `${text.slice(copied, start + match.index)}"${mark}${match[0]}"`;
        copied = start + LONG_INTEGER.lastIndex;
      }
    }
    start = endOfString(text, end);
  }
  return quoted + text.slice(copied);
}

function endOfString(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    // An even run of backslashes escapes only itself.
    if ((at - before) % 2 === 1) return at + 1;
  }
  return text.length;
}

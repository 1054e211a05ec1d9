// `JSON.parse` rounds Databricks' 64-bit ids, and a parser that does not is ten times slower.
// So the few long integers are put in quotes first.

const BACKSLASH = 0x5c;
// The number of digits in 2 ** 53.
const MIN_UNSAFE_DIGITS = 16;
// The lookarounds exclude every part of a number that has a fraction or an exponent.
const LONG_INTEGER = /(?<![\d.eE+-])-?[1-9]\d{15,}(?![\d.eE])/g;

/** An integer that a number cannot hold comes back as a string of its digits. */
export function parseJson(text: string): unknown {
  let quoted = "";
  let copied = 0;
  for (let start = 0; start < text.length;) {
    const opening = text.indexOf('"', start);
    const end = opening < 0 ? text.length : opening;
    if (end - start >= MIN_UNSAFE_DIGITS) {
      const between = text.slice(start, end);
      for (let match = LONG_INTEGER.exec(between); match; match = LONG_INTEGER.exec(between)) {
        if (Number.isSafeInteger(Number(match[0]))) continue;
        quoted += `${text.slice(copied, start + match.index)}"${match[0]}"`;
        copied = start + LONG_INTEGER.lastIndex;
      }
    }
    start = endOfString(text, end);
  }
  return JSON.parse(quoted + text.slice(copied));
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

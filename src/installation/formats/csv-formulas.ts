// Text that a spreadsheet would run as a formula is written with a leading apostrophe.

// Apostrophes that are already there count, so that taking one off on loading is always right.
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

export function guard(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguard(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

// Text that a spreadsheet would run as a formula is written with a leading apostrophe.

// A formula starts with a tab, a return, or one of `=+-@`, in ASCII or full width.
// Text that already starts with apostrophes gets another, so that removing one on load is always correct.
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

export function escapeFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unescapeFormula(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

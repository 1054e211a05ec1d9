// Numbers and booleans as spreadsheets write them, in any locale.
import { ContentError } from "../content-error.ts";
import { asPyYaml } from "../schema/pyyaml.ts";
import { type Dialect, MAX_NUMBER_LENGTH, readBoolean, readDecimal } from "../schema/scalar.ts";
import type { Expectation } from "../schema/shapes.ts";
import { addWarning, quoteName, type Warnings } from "../warnings.ts";
import { isNumeric } from "./csv-columns.ts";
import type { Table } from "./csv-table.ts";
import type { DecimalMark } from "./format.ts";

const EXCEL_EXPONENT = /^-?\d(?:[.,]\d+)?E\+(\d{2,})$/;
// In `1,234` or `1.234`, the mark may be a thousands separator or a decimal mark.
const AMBIGUOUS = /^[-+]?[1-9]\d{0,2}([.,])\d{3}$/;
// Most numbers are these: they have one reading, and need none of the slower rules.
const PLAIN = /^(?![1-9]\d{0,2}\.\d{3}$)\d{1,15}(?:\.\d+)?$/;
const FRACTION = /^[-+]?\d*([.,])\d+(?:e[-+]?\d+)?$/i;
const GROUPED = /^([-+]?[1-9]\d{0,2}([.,'’ \u00A0\u202F])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?$/;
const MINUS_SIGN = /^\u2212/;
const CURRENCY_OR_PERCENT = /[\p{Sc}%]/gu;

// Excel separates with ";" exactly where the decimal mark is a comma. A tab tells nothing.
const SUGGESTED_MARKS: Readonly<Record<string, DecimalMark>> = { ",": ".", "|": ".", ";": "," };

/** Returns whether the mark in a cell with two readings is a decimal mark. `index` is that of its column. */
type MarkRule = (text: string, mark: DecimalMark, index: number) => boolean;

/** How each column spells its values. */
export function dialectsOf(table: Table, declared: DecimalMark | undefined, warnings: Warnings): Dialect[] {
  const rule: MarkRule = declared ? (_, mark) => mark === declared : inferMark(table, warnings);
  const guess = (text: string): unknown => asPyYaml(text.replace(declared ?? ".", "."));
  const numberIn = (index: number) => (text: string) => readNumber(text, index, rule);
  return table.columns.map((_, index) => ({ number: numberIn(index), boolean, guess }));
}

/** Finds the decimal mark from the cells that have one reading, or else from the separator. */
function inferMark(table: Table, warnings: Warnings): MarkRule {
  const { header, columns, rows, separator } = table;
  const suggested = SUGGESTED_MARKS[separator];
  const shown = new Map<DecimalMark, { line: number; name: string }>();
  const showingColumns = new Set<number>();
  let [hasGrouping, hasThreeDecimals] = [false, false];
  for (const { cells, line } of columns.some(isNumeric) ? rows() : []) {
    cells.forEach((cell, index) => {
      const column = columns[index]!;
      if (!isNumeric(column) || !/[.,]/.test(cell.text) || cell.text.length > MAX_NUMBER_LENGTH) return;
      if (shown.has(".") && showingColumns.has(index) && PLAIN.test(cell.text)) return;
      const text = cell.text.trim().replace(MINUS_SIGN, "-");
      // In a column that also accepts strings, `10.100.200.250` is text.
      if (column.kinds.has("string") && (cell.isQuoted || !FRACTION.test(text))) return;
      if (AMBIGUOUS.test(text))
        return void (hasThreeDecimals ||= text.at(-4) === suggested && !text.endsWith("000"));
      const mark = markShownBy(text);
      if (!mark) return;
      hasGrouping ||= !FRACTION.test(text);
      showingColumns.add(index);
      if (!shown.has(mark)) shown.set(mark, { line, name: header[index]! });
    });
  }
  const [other] = shown.values();
  let isSuggestedMarkUsed: boolean | undefined;

  return (text, mark, index) => {
    const { mayBeFraction } = columns[index]!;
    // A plain fraction may be a version such as 14.3, so it overrules the separator only for its own mark and column.
    const isInDoubt = mark === suggested ? mayBeFraction : !showingColumns.has(index);
    let doubt = "no other cell shows which; write a whole number without it, or add a 0 to a fraction";
    if (shown.size > 1)
      doubt = `line ${shown.get(".")!.line} has a decimal point but line ${shown.get(",")!.line} a decimal comma; write all numbers one way`;
    else if (other && suggested && !shown.has(suggested) && !hasGrouping && isInDoubt) {
      isSuggestedMarkUsed ??= mayUseMark(table, suggested);
      if (mark !== suggested && mayBeFraction && !isSuggestedMarkUsed) {
        addWarning(
          warnings,
          `the "${mark}" in column ${quoteName(header[index]!)} may be a thousands separator, but was read as a decimal mark, like the one in line ${other.line}, column ${quoteName(other.name)}; set decimalMark in defineFile to settle it`,
        );
        return true;
      }
      doubt = `the separator suggests one but line ${other.line}, column ${other.name} the other; write all numbers one way`;
    } else if (other) return shown.has(mark);
    // `2.000` is a likely way to write 2 only beside a number like `1.125`.
    else if (mark === suggested && mayBeFraction && hasThreeDecimals) return true;
    else if (!mayBeFraction && suggested && mark !== suggested && !text.endsWith("000")) return false;
    throw new ContentError(
      `its "${mark}" may be a decimal mark or a thousands separator, and ${doubt}, or set decimalMark in defineFile`,
    );
  };
}

/** Whether any cell may be a number with this decimal mark, even in a column that is text or is dropped. */
function mayUseMark({ columns, rows }: Table, mark: DecimalMark): boolean {
  function mayHaveMark(given: string, column: Expectation): boolean {
    if (!given.includes(mark) || given.length > MAX_NUMBER_LENGTH) return false;
    const text = given.replaceAll(CURRENCY_OR_PERCENT, "").trim().replace(MINUS_SIGN, "-");
    const isIntegerColumn = isNumeric(column) && !column.mayBeFraction;
    return AMBIGUOUS.test(text) ? !isIntegerColumn : markShownBy(text) === mark;
  }
  for (const { cells } of rows())
    if (cells.some((cell, index) => mayHaveMark(cell.text, columns[index]!))) return true;
  return false;
}

function markShownBy(text: string): DecimalMark | undefined {
  const [, , grouping, mark] = GROUPED.exec(text) ?? [];
  if (grouping === "." || grouping === ",") return grouping === "." ? "," : ".";
  return (mark ?? FRACTION.exec(text)?.[1]) as DecimalMark | undefined;
}

function readNumber(given: string, index: number, isDecimal: MarkRule): number | bigint | undefined {
  if (PLAIN.test(given)) return Number(given);
  if (given.length > MAX_NUMBER_LENGTH) return undefined;
  const text = given.replace(MINUS_SIGN, "-");
  const mark = AMBIGUOUS.exec(text)?.[1] as DecimalMark | undefined;
  if (mark ? isDecimal(text, mark, index) : FRACTION.test(text)) return Number(text.replace(",", "."));
  const [, whole, , , fraction] = GROUPED.exec(text) ?? [];
  return readDecimal(whole ? whole.replaceAll(/[^-\d]/g, "") + (fraction ? `.${fraction}` : "") : text);
}

function boolean(text: string): boolean | undefined {
  if (/^(?:1|wahr|vrai)$/i.test(text)) return true;
  return /^(?:0|falsch|faux)$/i.test(text) ? false : readBoolean(text);
}

/** Whether the text is a number in any locale. */
export function looksLikeNumber(given: string): boolean {
  if (given.length > MAX_NUMBER_LENGTH) return false;
  const text = given.replace(MINUS_SIGN, "-");
  return FRACTION.test(text) || GROUPED.test(text) || readDecimal(text) !== undefined;
}

/** Excel shows, and then saves, a number of twelve digits or more in scientific notation. */
export function looksRounded(text: string, maxExponent = Infinity): boolean {
  const exponent = text.includes("E+") ? Number(EXCEL_EXPONENT.exec(text.trim())?.[1]) : 0;
  return exponent >= 11 && exponent <= maxExponent;
}

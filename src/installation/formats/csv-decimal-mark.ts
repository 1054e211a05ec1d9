// Decides whether `1,250` is 1250 or 1.25, from the table's other cells and its separator.
import { ContentError } from "../content-error.ts";
import { MAX_NUMBER_LENGTH } from "../schema/scalar.ts";
import type { Expectation } from "../schema/shapes.ts";
import { addWarning, quoteName, type Warnings } from "../warnings.ts";
import { isNumeric } from "./csv-columns.ts";
import { ambiguousMarkIn, isFraction, isPlain, markShownBy, withAsciiMinus } from "./csv-numbers.ts";
import type { Cell } from "./csv-rows.ts";
import type { Table } from "./csv-table.ts";
import type { DecimalMark } from "./format.ts";

// Excel separates with ";" exactly where the decimal mark is a comma. A tab suggests neither mark.
const SUGGESTED_MARKS: Readonly<Record<string, DecimalMark>> = { ",": ".", "|": ".", ";": "," };
const ANY_MARK = /[.,]/;
const CURRENCY_OR_PERCENT = /[\p{Sc}%]/gu;

type Place = { readonly line: number; readonly name: string };

/** Gathers what the table's number cells show when it is constructed, and then answers for each ambiguous cell. */
export class InferredMark {
  readonly #table: Table;
  readonly #warnings: Warnings;
  /** The decimal mark that usually goes with the table's separator. */
  readonly #suggested: DecimalMark | undefined;
  /** For each decimal mark, the first cell with one reading that shows it. */
  readonly #shown = new Map<DecimalMark, Place>();
  readonly #showingColumns = new Set<number>();
  /** Some cell is like `1,250,000` or `1.200,5`. Unlike `14.3`, it cannot be a version number. */
  #hasGrouping = false;
  /** Some ambiguous cell has the suggested mark and does not end in 000, like `1.125` between commas. */
  #hasThreeDecimals = false;
  /** Found only when it is needed, since that reads the whole table again. */
  #isSuggestedMarkUsed: boolean | undefined;

  constructor(table: Table, warnings: Warnings) {
    this.#table = table;
    this.#warnings = warnings;
    this.#suggested = SUGGESTED_MARKS[table.separator];
    const numberColumns = [...table.columns.keys()].filter((index) => isNumeric(table.columns[index]!));
    if (numberColumns.length === 0) return;
    for (const { cells, line } of table.rows())
      for (const index of numberColumns) this.#learnFrom(cells[index]!, index, line);
  }

  /** Whether `mark` is a decimal mark in `text`, an ambiguous cell of the column `index`. Throws if that is unclear. */
  isDecimalMark(text: string, mark: DecimalMark, index: number): boolean {
    const point = this.#shown.get(".");
    const comma = this.#shown.get(",");
    if (point && comma) {
      const conflict = `line ${point.line} has a decimal point but line ${comma.line} a decimal comma`;
      throw unclear(mark, `${conflict}; write all numbers one way`);
    }
    const example = point ?? comma;
    return example ? this.#byOtherCells(mark, index, example) : this.#bySeparator(text, mark, index);
  }

  #learnFrom(cell: Cell, index: number, line: number): void {
    if (!ANY_MARK.test(cell.text) || cell.text.length > MAX_NUMBER_LENGTH) return;
    // This is only for speed: another plain fraction in this column would show nothing new.
    if (this.#shown.has(".") && this.#showingColumns.has(index) && isPlain(cell.text)) return;
    const text = withAsciiMinus(cell.text.trim());
    // In a column that also accepts strings, `10.100.200.250` is text.
    if (this.#table.columns[index]!.kinds.has("string") && (cell.isQuoted || !isFraction(text))) return;

    const ambiguousMark = ambiguousMarkIn(text);
    if (ambiguousMark) {
      if (ambiguousMark === this.#suggested && !text.endsWith("000")) this.#hasThreeDecimals = true;
      return;
    }
    const mark = markShownBy(text);
    if (!mark) return;
    if (!isFraction(text)) this.#hasGrouping = true;
    this.#showingColumns.add(index);
    if (!this.#shown.has(mark)) this.#shown.set(mark, { line, name: this.#table.header[index]! });
  }

  /** For a table whose cells show one decimal mark, first at `example`. */
  #byOtherCells(mark: DecimalMark, index: number, example: Place): boolean {
    const suggested = this.#suggested;
    if (!suggested || this.#shown.has(suggested) || this.#hasGrouping) return this.#shown.has(mark);

    // Only plain fractions speak against the separator, and they may be versions such as 14.3.
    const { mayBeFraction } = this.#table.columns[index]!;
    if (mark === suggested) {
      // In an integer column, only a thousands separator gives a valid value.
      if (!mayBeFraction) return false;
    } else if (this.#showingColumns.has(index)) {
      return true;
    } else if (mayBeFraction) {
      this.#isSuggestedMarkUsed ??= mayUseMark(this.#table, suggested);
      if (!this.#isSuggestedMarkUsed) {
        this.#warnOfGuess(mark, index, example);
        return true;
      }
    }
    const conflict = `the separator suggests one but line ${example.line}, column ${example.name} the other`;
    throw unclear(mark, `${conflict}; write all numbers one way`);
  }

  /** For a table in which no cell shows a decimal mark. */
  #bySeparator(text: string, mark: DecimalMark, index: number): boolean {
    const { mayBeFraction } = this.#table.columns[index]!;
    if (mark === this.#suggested) {
      // `2.000` is a likely way to write 2 only beside a number like `1.125`.
      if (mayBeFraction && this.#hasThreeDecimals) return true;
    } else if (this.#suggested) {
      // In an integer column, `1,250` is valid only as 1250. `1,000` would also be valid as 1.
      if (!mayBeFraction && !text.endsWith("000")) return false;
    }
    throw unclear(
      mark,
      "no other cell shows which; write a whole number without it, or add a 0 to a fraction",
    );
  }

  #warnOfGuess(mark: DecimalMark, index: number, example: Place): void {
    const subject = `the "${mark}" in column ${quoteName(this.#table.header[index]!)}`;
    const reason = `like the one in line ${example.line}, column ${quoteName(example.name)}`;
    addWarning(
      this.#warnings,
      `${subject} may be a thousands separator, but was read as a decimal mark, ${reason}; set decimalMark in defineFile to settle it`,
    );
  }
}

function unclear(mark: DecimalMark, detail: string): ContentError {
  return new ContentError(
    `its "${mark}" may be a decimal mark or a thousands separator, and ${detail}, or set decimalMark in defineFile`,
  );
}

/** Whether any cell may be a number with this decimal mark, even in a column that is text or is dropped. */
function mayUseMark({ columns, rows }: Table, mark: DecimalMark): boolean {
  for (const { cells } of rows())
    if (cells.some((cell, index) => mayHaveMark(cell.text, columns[index]!, mark))) return true;
  return false;
}

function mayHaveMark(given: string, column: Expectation, mark: DecimalMark): boolean {
  if (!given.includes(mark) || given.length > MAX_NUMBER_LENGTH) return false;
  const text = withAsciiMinus(given.replaceAll(CURRENCY_OR_PERCENT, "").trim());
  const isIntegerColumn = isNumeric(column) && !column.mayBeFraction;
  return ambiguousMarkIn(text) ? !isIntegerColumn : markShownBy(text) === mark;
}

// Decides whether a date such as `04.03.2024` or `04/03/2024` has its month first, from the file's other dates.
import { addWarning, quoteName, type Warnings } from "../warnings.ts";
import { coerceDate, readDate } from "./dates.ts";
import type { Expectation } from "./shapes.ts";

const YEAR_LAST = /^(\d\d?)([./-])(\d\d?)\2(?:\d{4}|\d\d)(?!\d)/;
const ADVICE = "write dates as YYYY-MM-DD";

/** Text that starts with a day and a month, in either order, and then a year. */
interface YearLastDate {
  readonly text: string;
  readonly first: number;
  readonly second: number;
  readonly separator: string;
}

/** Where a date is. In YAML and JSON, the fields that have the same name make a column. */
interface DateField {
  readonly column: string;
  /** False for a plain `z.date()`, which reads no date month first. */
  readonly acceptsMonthFirst: boolean;
}

/** Returns true for a date that is to be read month first. Any other is read as if it were alone in the file. */
export type DateOrder = (date: YearLastDate, field: DateField) => boolean;

export type DateVisitor = (date: YearLastDate, column: string) => void;
/** Calls `visit` for each year-last date in a file's date fields. */
type Survey = (visit: DateVisitor) => void;

/** What the dates with only one reading show, in a column or in a whole file. */
interface Shown {
  hasDayFirst: boolean;
  /** An American `12/25/2024` says nothing about a German `04.03.2024`, so this is kept for each separator. */
  readonly monthFirstSeparators: Set<string>;
}

type Evidence = { readonly inFile: Shown; readonly byColumn: ReadonlyMap<string, Shown> };

/** A field that also accepts any text gets the text, so there is no order to decide. */
export function readsDates({ kinds, scalars }: Expectation): boolean {
  return kinds.has("date") && !scalars.some(({ kind, values }) => kind === "string" && !values);
}

export function asYearLastDate(given: string): YearLastDate | undefined {
  const text = given.trim();
  const match = YEAR_LAST.exec(text);
  if (!match) return undefined;
  return { text, first: Number(match[1]), separator: match[2]!, second: Number(match[3]) };
}

/** The survey reads the file a second time, so it runs only when a year-last date is met. */
export function inferDateOrder(survey: Survey, warnings: Warnings): DateOrder {
  let evidence: Evidence | undefined;
  return (date, field) => {
    evidence ??= gatherEvidence(survey);
    const { isMonthFirst, doubt } = decide(date, field, evidence);
    if (doubt) {
      const place = field.column === "" ? "the top level" : quoteName(field.column);
      addWarning(warnings, `the dates in ${place} ${doubt}; ${ADVICE}`);
    }
    return isMonthFirst;
  };
}

function decide(
  date: YearLastDate,
  { column, acceptsMonthFirst }: DateField,
  { inFile, byColumn }: Evidence,
): { isMonthFirst: boolean; doubt?: string } {
  const inColumn = byColumn.get(column);
  const shown = inColumn ?? inFile;
  if (shown.monthFirstSeparators.size === 0) return { isMonthFirst: false };

  const hasTwoReadings = isMonth(date.first) && isMonth(date.second) && date.first !== date.second;
  const isShownForSeparator = shown.monthFirstSeparators.has(date.separator);
  if (acceptsMonthFirst && isMonth(date.first) && isShownForSeparator && !shown.hasDayFirst) {
    if (inColumn || !hasTwoReadings) return { isMonthFirst: true };
    return {
      isMonthFirst: true,
      doubt: "do not show their order, and were read month first like others in the file",
    };
  }

  if (inColumn?.hasDayFirst) {
    const doubt = "have both orders, so a dotted one that could be either was read day first";
    return { isMonthFirst: false, doubt };
  }
  const isGuessedDayFirst = hasTwoReadings && readDate(date.text) !== undefined;
  if (isGuessedDayFirst && (inColumn || isShownForSeparator)) {
    const doubt =
      "were read day first where they have dots, although others in the file have the month first";
    return { isMonthFirst: false, doubt };
  }
  return { isMonthFirst: false };
}

function gatherEvidence(survey: Survey): Evidence {
  const inFile = nothingShown();
  const byColumn = new Map<string, Shown>();
  survey((date, column) => {
    const order = onlyOrderOf(date);
    if (!order) return;
    const inColumn = byColumn.get(column) ?? nothingShown();
    byColumn.set(column, inColumn);
    for (const shown of [inColumn, inFile]) {
      if (order === "day first") shown.hasDayFirst = true;
      else shown.monthFirstSeparators.add(date.separator);
    }
  });
  return { inFile, byColumn };
}

function nothingShown(): Shown {
  return { hasDayFirst: false, monthFirstSeparators: new Set() };
}

/** Returns `undefined` for a date that is valid in both orders, or in neither. */
function onlyOrderOf({ text, first, second }: YearLastDate): "day first" | "month first" | undefined {
  if (first > 12) return first <= 31 && isMonth(second) ? "day first" : undefined;
  return second > 12 && coerceDate(text) ? "month first" : undefined;
}

function isMonth(number: number): boolean {
  return number >= 1 && number <= 12;
}

// Dates as people and spreadsheets write them.

const DAY = /(\d{4})[-/](\d\d?)[-/](\d\d?)/;
// Spreadsheets omit the seconds.
const TIME = /(?:[Tt]|[ \t]+)(\d\d?):(\d\d)(?::(\d\d)(\.\d*)?)?/;
// Java omits the colon.
const ZONE = /Z|([-+])(\d\d|\d(?!\d))(?::?(\d\d))?/;
const TIMESTAMP = new RegExp(`^${DAY.source}(?:${TIME.source}[ \\t]*(?:${ZONE.source})?)?$`);
const DOTTED_DAY = /^(\d\d?)\.(\d\d?)\.(\d{4})/;

// A smaller number is more likely to count seconds, or a spreadsheet's days.
const MIN_EPOCH_MILLISECONDS = 1e10;
const MAX_DATE_LENGTH = 99;
// What `new Date` accepts beside the day: `1:30 PM -0800`, `(Central European Time)` and `GMT+0100`.
const TIME_WITH_ZONE = /T?\d\d?:\d\d[\d:.]*(?: ?[a-z]+)*(?: ?[-+][\d:]+)?/;
const ZONE_NAME = /\(.*\)/;
const ZONE_OFFSET = /(?:GMT|UTC)[-+][\d:]+/;
const NOT_THE_DAY = new RegExp(`${TIME_WITH_ZONE.source}|${ZONE_NAME.source}|${ZONE_OFFSET.source}`, "gi");
const ISO_YEAR_OR_MONTH = /^\d{4}(?:-\d\d)?$/;
const MONTH_NAME = /\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i;

/** The year comes first, except in a dotted date, which spreadsheets write day first. Without a zone it is UTC. */
export function readDate(text: string): Date | undefined {
  const match = TIMESTAMP.exec(text.replace(DOTTED_DAY, "$3-$2-$1"));
  if (!match) return undefined;
  // Named groups would make a table of dates measurably slower to load.
  const [, year, month, day, hour, minute, second, fraction, sign, zoneHour, zoneMinute] = match;
  const date = `${year}-${twoDigits(month)}-${twoDigits(day)}`;
  const milliseconds = (fraction ?? ".").padEnd(4, "0").slice(0, 4);
  const time = `${twoDigits(hour)}:${twoDigits(minute)}:${twoDigits(second)}${milliseconds}`;
  const zone = `${sign ?? "+"}${twoDigits(zoneHour)}:${twoDigits(zoneMinute)}`;
  const value = new Date(`${date}T${time}${zone}`);
  if (Number.isNaN(value.getTime())) return undefined;
  // JavaScript would take 30 February for a day in March.
  return new Date(date).getUTCDate() === Number(day) ? value : undefined;
}

function twoDigits(digits = "0"): string {
  return digits.padStart(2, "0");
}

/**
 * What `new Date` gives, in local time if no zone is named, unless it would have to guess. With `isMonthFirst`,
 * `03/04/2024` is no guess.
 */
export function coerceDate(value: string | number, isMonthFirst = false): Date | undefined {
  const number = Number(value);
  if (String(value) === "0" || Math.abs(number) >= MIN_EPOCH_MILLISECONDS) return new Date(number);
  if (typeof value === "number" || value.length > MAX_DATE_LENGTH) return undefined;
  const date = new Date(value);
  // This covers the years outside 0 to 9999, which `save` writes with a sign and six digits.
  if (date.toJSON() === value) return date;
  return namesOneDay(value.replaceAll(NOT_THE_DAY, " "), isMonthFirst) ? date : undefined;
}

/** `new Date` invents a missing year, puts the month first in `03/04/2024`, and takes 30 February for March. */
function namesOneDay(text: string, isMonthFirst: boolean): boolean {
  if (ISO_YEAR_OR_MONTH.test(text)) return true;
  const numbers = (text.match(/\d+/g) ?? []).map(Number);
  const [first = 0, second = 0] = numbers;
  const startsWithYear = first > 999;
  if (MONTH_NAME.test(text)) {
    const hasYear = numbers.length === 2 || startsWithYear;
    return hasYear && keepsNumbers(text, numbers);
  }
  const hasOneOrder = isMonthFirst || startsWithYear || second > 12 || first === second;
  return numbers.length === 3 && hasOneOrder && keepsNumbers(text, numbers);
}

/** Whether each number in the text is the year, month or day that `new Date` reads from it. */
function keepsNumbers(text: string, numbers: readonly number[]): boolean {
  const day = new Date(`${text} UTC`);
  const parts = [day.getUTCFullYear(), day.getUTCFullYear() % 100, day.getUTCMonth() + 1, day.getUTCDate()];
  return numbers.every((number) => parts.includes(number));
}

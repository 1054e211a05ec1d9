// Dates as people and spreadsheets write them.

const DAY = /(\d{4})[-/](\d\d?)[-/](\d\d?)/;
// Spreadsheets omit the seconds, and Java omits the zone's colon.
const TIME =
  /(?:[Tt]|[ \t]+)(\d\d?):(\d\d)(?::(\d\d)(\.\d*)?)?[ \t]*(?:Z|([-+])(\d\d|\d(?!\d))(?::?(\d\d))?)?/;
const TIMESTAMP = new RegExp(`^${DAY.source}(?:${TIME.source})?$`);
// A smaller number is more likely to count seconds, or a spreadsheet's days.
const MIN_EPOCH_MILLISECONDS = 1e10;
const TIME_AND_ZONE = /T?\d\d?:\d\d[\d:.]*(?: ?[a-z]+)*(?: ?[-+][\d:]+)?|\(.*\)|(?:GMT|UTC)[-+][\d:]+/gi;
const MONTH_NAME = /\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i;

/** The year comes first, except in a dotted date, which spreadsheets write day first. Without a zone it is UTC. */
export function readDate(text: string): Date | undefined {
  const match = TIMESTAMP.exec(text.replace(/^(\d\d?)\.(\d\d?)\.(\d{4})/, "$3-$2-$1"));
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction = ".", sign = "+", zoneHour, zoneMinute] = match;
  const two = (digits = "0"): string => digits.padStart(2, "0");
  const date = `${year}-${two(month)}-${two(day)}`;
  const time = `${two(hour)}:${two(minute)}:${two(second)}${fraction.padEnd(4, "0").slice(0, 4)}`;
  const value = new Date(`${date}T${time}${sign}${two(zoneHour)}:${two(zoneMinute)}`);
  // JavaScript would take 30 February for a day in March.
  return !Number.isNaN(value.getTime()) && new Date(date).getUTCDate() === Number(day) ? value : undefined;
}

/** What `new Date` gives, in local time if no zone is named, unless it would have to guess. */
export function coerceDate(value: string | number, isMonthFirst = false): Date | undefined {
  const [number, date] = [Number(value), new Date(value)];
  if (String(value) === "0" || Math.abs(number) >= MIN_EPOCH_MILLISECONDS) return new Date(number);
  if (typeof value === "number" || value.length >= 100) return undefined;
  return date.toJSON() === value || namesOneDay(value.replaceAll(TIME_AND_ZONE, " "), isMonthFirst)
    ? date
    : undefined;
}

/** `new Date` invents a missing year, puts the month first in `03/04/2024`, and takes 30 February for March. */
function namesOneDay(text: string, isMonthFirst: boolean): boolean {
  if (/^\d{4}(?:-\d\d)?$/.test(text)) return true;
  const numbers = (text.match(/\d+/g) ?? []).map(Number);
  const [first = 0, second = 0] = numbers;
  const isClear = MONTH_NAME.test(text)
    ? numbers.length === 2 || first > 999
    : numbers.length === 3 && (isMonthFirst || first > 999 || second > 12 || first === second);
  const day = new Date(`${text} UTC`);
  const parts = [day.getUTCFullYear(), day.getUTCFullYear() % 100, day.getUTCMonth() + 1, day.getUTCDate()];
  return isClear && numbers.every((number) => parts.includes(number));
}

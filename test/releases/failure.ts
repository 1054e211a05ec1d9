// How an old test failed, in one line that can be recorded and compared.
import { stripVTControlCharacters } from "node:util";
import type { TestError } from "vitest";
import { escapeRegExp } from "./escape.ts";

/** In a recorded failure, it stands for any text. */
export const ANY = "<any>";

const MAX_RECORDED_LENGTH = 300;
const LINE = /^line \d+: /;

/** What differs from run to run: times, ports, and random ids or secrets. */
const VOLATILE = /\d{4}-\d\d-\d\dT[\d:.]+Z|(?<=(?:127\.0\.0\.1|localhost):)\d+|(?=[\w-]*\d)[\w-]{20,}/g;

/** The line of the test, the message, and the lines of the diff that changed. */
export function summarize({ message, diff = "", stacks = [] }: TestError): string {
  // The outermost frame is the test's own, and tells apart two calls of one helper.
  const line = stacks.at(-1)?.line;
  const changes = stripVTControlCharacters(diff).match(/^[-+] (?!Expected:?$|Received:?$).*/gm) ?? [];
  const parts = [line ? `line ${line}:` : "", stripVTControlCharacters(message), ...changes];
  return parts.join(" ").replaceAll(/\s+/g, " ").trim();
}

/** The text to record, so that the next run's failure matches it. */
export function toRecorded(failure: string): string {
  const stable = failure.replaceAll(VOLATILE, ANY);
  if (stable.length <= MAX_RECORDED_LENGTH) return stable;
  // Cutting at a space leaves every ANY whole.
  return stable.slice(0, stable.lastIndexOf(" ", MAX_RECORDED_LENGTH) + 1) + ANY;
}

/** In a worker that many files share, vitest sometimes reports no stack. Then only the message is compared. */
export function matchesRecorded(failure: string, recorded: string): boolean {
  const expected = LINE.test(failure) ? recorded : recorded.replace(LINE, "");
  return new RegExp(`^${expected.split(ANY).map(escapeRegExp).join(".*")}$`).test(failure);
}

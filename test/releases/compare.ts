import type { Difference } from "./differences.ts";
import { ANY, matchesRecorded, toRecorded } from "./failure.ts";
import type { Outcome, Run } from "./run.ts";

export const LIST = "test/releases/differences.ts";
const COUNTS = "test/releases/counts.json";

type IsWanted = (file: string) => boolean;

export const fileOf = (test: string): string => test.split(" > ")[0]!;

/**
 * What is wrong with a run's failures, and what to do about it: one that is not listed, one that is not as listed, or a
 * listed test that did not fail.
 */
export function problemsWith(outcomes: Outcome[], differences: Difference[], isWanted: IsWanted): string[] {
  const listed = new Map(differences.flatMap(({ tests = {} }) => Object.entries(tests)));
  const failures = outcomes.filter(({ state }) => state === "failed");
  const failed = new Set(failures.map(({ test }) => test));
  const unlisted = failures.filter(({ test }) => !listed.has(test));
  const changed = failures.filter(
    ({ test, failure }) => listed.has(test) && !matchesRecorded(failure, listed.get(test)!),
  );
  const outdated = [...listed.keys()].filter((test) => isWanted(fileOf(test)) && !failed.has(test));

  const problems = [
    ...unlisted.map(({ test, details }) => `FAILED ${test}\n${indent(details)}`),
    ...changed.map(
      ({ test, details }) =>
        `FAILED IN ANOTHER WAY ${test}\n${indent(`${details}\nRecorded: ${listed.get(test)}`)}`,
    ),
  ];
  if (unlisted.length > 0) problems.push(howToList(unlisted));
  if (changed.length > 0) {
    problems.push(
      `These tests fail, but not as recorded. Fix the code or, if the change is meant, replace their lines in ${LIST}:\n${asRecords(changed)}`,
    );
  }
  if (outdated.length > 0)
    problems.push(`These tests do not fail. Delete them from DIFFERENCES in ${LIST}:\n${asLines(outdated)}`);
  return problems;
}

/** The files in which fewer tests ran than `counts` says. More may run, since some tests loop over what we export. */
export function problemsWithCounts(
  { files, outcomes }: Run,
  counts: Record<string, number>,
  isWanted: IsWanted,
): string[] {
  const ran = outcomes.filter(({ test, state }) => state !== "left out" && test !== fileOf(test));
  const countIn = (file: string): number => ran.filter(({ test }) => fileOf(test) === file).length;
  const asCounts = (names: string[]): string =>
    names.map((file) => `  ${JSON.stringify(file)}: ${countIn(file)},`).join("\n");

  const short = Object.keys(counts).filter((file) => isWanted(file) && countIn(file) < counts[file]!);
  const uncounted = files.filter((file) => counts[file] === undefined).toSorted();
  const problems = short.map((file) => `TOO FEW ${file}: ${countIn(file)} of ${counts[file]} tests ran.`);
  if (short.length > 0) {
    problems.push(
      `Tests were skipped, left out or not found. Find out why. If they cannot run any more, replace these lines in ${COUNTS}:\n${asCounts(short)}`,
    );
  }
  if (uncounted.length > 0) problems.push(`Add these files to ${COUNTS}:\n${asCounts(uncounted)}`);
  return problems;
}

function howToList(failures: Outcome[]): string {
  return `A program written for that release may break, so fix the code. If the change is meant, edit ${LIST}.
For a reworded message, add the words that changed to REWORDINGS, as plain text:

  "old text": "new text",

For anything else, add an entry for each change to DIFFERENCES, with one reason. Keep either \`edits\`, which corrects a
piece of the old test so that the rest of it still runs, or \`tests\`, in which ${ANY} stands for any text:

  {
    reason: "corrected a wrong result" | "accepts what was rejected" | "counts something that grew",
    change: "What changed, in a sentence.",
    edits: [{ in: ${JSON.stringify([...new Set(failures.map(({ source }) => source))])}, from: "old source", to: "new source" }],
    tests: {
${asRecords(failures)}
    },
  },`;
}

function asRecords(failures: Outcome[]): string {
  const lines = failures.map(
    ({ test, failure }) => `      ${JSON.stringify(test)}: ${JSON.stringify(toRecorded(failure))},`,
  );
  return [...new Set(lines)].join("\n");
}

/** The texts as lines of a list in TypeScript. */
export function asLines(texts: string[]): string {
  return Array.from(new Set(texts), (text) => `      ${JSON.stringify(text)},`).join("\n");
}

function indent(text: string): string {
  return text.replace(/^/gm, "    ");
}

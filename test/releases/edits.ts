// Changes to the source of old tests. A recorded failure names its line, so no change may move a line.
import type { Edit } from "./differences.ts";

const breaksIn = (text: string): number => text.split("\n").length - 1;

export function applyEdit(file: string, source: string, { from, to }: Edit): string {
  const parts = source.split(from);
  if (parts.length !== 2)
    throw new Error(
      `An edit's text must be in ${file} once, and is there ${parts.length - 1} times: ${from}`,
    );
  return parts.join(keepingLines(from, to));
}

/** `replacement`, with as many line breaks added as it lacks. */
export function keepingLines(original: string, replacement: string): string {
  const lacking = breaksIn(original) - breaksIn(replacement);
  if (lacking < 0) throw new Error(`An edit may not add lines: ${replacement}`);
  return replacement + "\n".repeat(lacking);
}

// Finds the keys of a profile that look like typos. Any other unknown key may belong to another tool.
import { type AllParams, fieldOfProfileKey, suggestProfileKey } from "../../core/index.ts";
import { warnOnce } from "../../util/warnings.ts";
import type { Section } from "./find.ts";

interface NearMiss {
  readonly key: string;
  readonly line: number;
  readonly suggestion: string;
}

export function nearMissesIn({ entries }: Section): NearMiss[] {
  return entries.flatMap(({ key, line }) => {
    const suggestion = !fieldOfProfileKey(key) && suggestProfileKey(key);
    return suggestion ? [{ key, line, suggestion }] : [];
  });
}

/** A key whose field is among `params` would have changed nothing. */
export function warnOfNearMisses(section: Section, params: AllParams): void {
  for (const { line, suggestion } of nearMissesIn(section)) {
    const field = fieldOfProfileKey(suggestion);
    if (field && params[field.name] !== undefined) continue;
    warnOnce(
      `${section.path}, line ${line}: the key resembles ${suggestion}, and is ignored. Correct its spelling.`,
    );
  }
}

// Matches the names in a CSV header to the schema's columns.
import { ContentError } from "../content-error.ts";
import { fieldFinder, isLabelFor, nearMiss } from "../schema/names.ts";
import { unguard } from "./csv-formulas.ts";

/** Gives the column that a header cell means, whatever its letter case and spacing. */
export function columnFinder(columns: readonly string[]): (cell: string) => string | undefined {
  const fieldFor = fieldFinder(columns);
  return (cell) => fieldFor(unguard(cell));
}

/** A column that was passed over would give its default in every row, and nobody would know. */
export function checkHeader(names: readonly string[], columns: readonly string[]): void {
  const seen = new Set<string>();
  const absent = columns.filter((column) => !names.includes(column));
  for (const name of names.filter(Boolean)) {
    if (seen.has(name)) throw new ContentError(`the header has the column ${name.slice(0, 100)} twice`);
    seen.add(name);
    if (absent.length === 0 || columns.includes(name)) continue;
    const meant = nearMiss(name, absent);
    if (meant)
      throw new ContentError(
        `the header has a column ${name}, which looks like a slip for ${meant}; rename it`,
      );
    const labelled = absent.find((column) => isLabelFor(name, column));
    if (labelled)
      throw new ContentError(
        `the header has a column ${name.slice(0, 100)} but no column ${labelled}; rename it if it is that one, or else add an empty column ${labelled}`,
      );
  }
}

// Matches the names in a CSV header to the schema's columns.
import { ContentError } from "../content-error.ts";
import { fieldFinder, nearMiss } from "../schema/names.ts";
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

/** As `Budget (EUR)` is for `budget`, or `Budget` for `budget_eur`. It is not taken as that: the unit could be another. */
function isLabelFor(name: string, column: string): boolean {
  // A program's `error_count` is a field of its own, and blueprint leaves out an `error` that is always empty.
  if (/^[a-z]\w*$/.test(name)) return false;
  const [label, field] = [wordsOf(name), wordsOf(column)];
  return label.includes(field) || field.startsWith(label);
}

/** In lower case and without accents, with a space on both sides of each. */
function wordsOf(name: string): string {
  const spaced = name
    .normalize("NFKD")
    .replaceAll(/\p{M}/gu, "")
    .replaceAll(/(?<=\p{Ll})(?=\p{Lu})/gu, " ");
  return ` ${(spaced.match(/[\p{L}\p{N}]+/gu) ?? [name]).join(" ").toLowerCase()} `;
}

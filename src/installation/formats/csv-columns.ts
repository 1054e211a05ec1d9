// Matches the names in a CSV header to the schema's columns.
import { ContentError } from "../content-error.ts";
import { unguard } from "./csv-formulas.ts";

/** Gives the column that a header cell means, whatever its letter case and spacing. */
export function columnFinder(columns: readonly string[]): (cell: string) => string | undefined {
  const exact = new Set(columns);
  const alike = new Map<string, string | undefined>();
  for (const column of columns) alike.set(squeeze(column), alike.has(squeeze(column)) ? undefined : column);
  return (cell) => {
    const name = unguard(cell);
    return exact.has(name) ? name : alike.get(squeeze(name));
  };
}

/** A column that was passed over would give its default in every row, and nobody would know. */
export function checkHeader(names: readonly string[], columns: readonly string[]): void {
  const seen = new Set<string>();
  const absent = columns.filter((column) => !names.includes(column));
  for (const name of names.filter(Boolean)) {
    if (seen.has(name)) throw new ContentError(`the header has the column ${name.slice(0, 100)} twice`);
    seen.add(name);
    const meant = columns.includes(name)
      ? undefined
      : absent.find((column) => isSlip(squeeze(name), squeeze(column)));
    if (meant)
      throw new ContentError(
        `the header has a column ${name}, which looks like a slip for ${meant}; rename it`,
      );
  }
}

/** One letter more, fewer or other, or two swapped. A digit that differs is another column. */
function isSlip(a: string, b: string): boolean {
  if (a === b) return true;
  if (
    b.length < 4 ||
    Math.abs(a.length - b.length) > 1 ||
    a.replaceAll(/\d/g, "") === b.replaceAll(/\d/g, "")
  )
    return false;
  let at = 0;
  while (a[at] === b[at]) at++;
  const restsMatch = (inA: number, inB: number): boolean => a.slice(at + inA) === b.slice(at + inB);
  return (
    restsMatch(1, 0) ||
    restsMatch(0, 1) ||
    restsMatch(1, 1) ||
    (a[at] === b[at + 1] && a[at + 1] === b[at] && restsMatch(2, 2))
  );
}

function squeeze(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replaceAll(/[\s\u200B_"-]/g, "");
}

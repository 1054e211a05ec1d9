// Matches a name as a person wrote it, in a CSV header or as a key, to a field of the schema.

/** Gives the field that a name means, whatever its letter case and spacing. */
export function fieldFinder(fields: readonly string[]): (name: string) => string | undefined {
  const exact = new Set(fields);
  const alike = new Map<string, string | undefined>();
  for (const field of fields) alike.set(squeeze(field), alike.has(squeeze(field)) ? undefined : field);
  return (name) => (exact.has(name) ? name : alike.get(squeeze(name)));
}

/** The field that a name was probably meant for, though it is too far off to be taken as that. */
export function nearMiss(name: string, fields: readonly string[]): string | undefined {
  const squeezed = squeeze(name);
  return fields.find((field) => isSlip(squeezed, squeeze(field)));
}

/** One letter more, fewer or other, or two swapped. A digit that differs is another field. */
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

/** As `Budget (EUR)` is for `budget`, or `Budget` for `budget_eur`. It is not taken as that: the unit could be another. */
export function isLabelFor(name: string, field: string): boolean {
  // A program's `error_count` is a field of its own, and blueprint leaves out an `error` that is always empty.
  if (/^[a-z]\w*$/.test(name)) return false;
  const [label, words] = [wordsOf(name), wordsOf(field)];
  return label.includes(words) || words.startsWith(label);
}

/** In lower case and without accents, with a space on both sides of each. */
function wordsOf(name: string): string {
  const spaced = name
    .normalize("NFKD")
    .replaceAll(/\p{M}/gu, "")
    .replaceAll(/(?<=\p{Ll})(?=\p{Lu})/gu, " ");
  return ` ${(spaced.match(/[\p{L}\p{N}]+/gu) ?? [name]).join(" ").toLowerCase()} `;
}

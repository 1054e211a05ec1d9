// An old version has no schema, so its migration sees `017` as PyYAML does: 15. Afterwards the text is found again,
// in case the value has landed in a string field.
import { mapLeaves } from "../values.ts";
import { Ambiguous, guess, guessAll, JSON_NUMBER, Scalar } from "./scalar.ts";

export function restoreSpellings(migrated: unknown, original: unknown): unknown {
  const byPath = new Map<string, Scalar>();
  if (guessAll(original) === original) return migrated;
  mapLeaves(original, (leaf, path) => {
    // Record JSON's plain `2` as well, or it would be mistaken for a copy of a `2.0` elsewhere.
    const scalar = Number.isSafeInteger(leaf) ? new Scalar(String(leaf), false, JSON_NUMBER) : leaf;
    if (scalar instanceof Scalar) byPath.set(JSON.stringify([path, keyOf(guess(scalar))]), scalar);
    return leaf;
  });

  const moved = new Map(byPath);
  const inPlace = mapLeaves(migrated, (leaf, path) => {
    const place = JSON.stringify([path, keyOf(leaf)]);
    moved.delete(place);
    return byPath.get(place) ?? leaf;
  });
  // A value in a new place is one that left its old place, or else a copy of one that stayed.
  const byValue = new Map([...groupByValue(byPath.values()), ...groupByValue(moved.values())]);
  return mapLeaves(inPlace, (leaf) => (leaf instanceof Scalar ? leaf : (byValue.get(keyOf(leaf)) ?? leaf)));
}

function groupByValue(scalars: Iterable<Scalar>): Map<string, Scalar> {
  const groups = new Map<string, Scalar>();
  for (const scalar of scalars) {
    const key = keyOf(guess(scalar));
    const other = groups.get(key) ?? scalar;
    groups.set(key, other.text === scalar.text ? other : new Ambiguous(other.text, false, other.dialect));
  }
  return groups;
}

function keyOf(value: unknown): string {
  return `${typeof value} ${value instanceof Date ? value.getTime() : String(value)}`;
}

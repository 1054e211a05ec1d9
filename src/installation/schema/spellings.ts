// An old version has no schema, so its migration sees `017` as PyYAML does: 15. Afterwards the text is found again,
// in case the value has landed in a string field.
import type { FieldPath } from "../content-error.ts";
import { mapLeaves } from "../values.ts";
import { Ambiguous, guess, guessAll, JSON_NUMBER, Scalar } from "./scalar.ts";

/** Turns each value in `migrated` that came from `original` back into its `Scalar`. */
export function restoreSpellings(migrated: unknown, original: unknown): unknown {
  // `guessAll` copies nothing unless it finds a scalar.
  const hasScalars = guessAll(original) !== original;
  if (!hasScalars) return migrated;

  // First, the values that are still in their places.
  const byPlace = scalarsByPlace(original);
  const moved = new Map(byPlace);
  const inPlace = mapLeaves(migrated, (leaf, path) => {
    const place = placeOf(path, leaf);
    moved.delete(place);
    return byPlace.get(place) ?? leaf;
  });
  // A value in a new place is one that left its old place, or else a copy of one that stayed.
  const byValue = new Map([...groupByValue(byPlace.values()), ...groupByValue(moved.values())]);
  return mapLeaves(inPlace, (leaf) => {
    if (leaf instanceof Scalar) return leaf;
    return byValue.get(keyOf(leaf)) ?? leaf;
  });
}

function scalarsByPlace(content: unknown): Map<string, Scalar> {
  const byPlace = new Map<string, Scalar>();
  mapLeaves(content, (leaf, path) => {
    // Record JSON's plain `2` as well, or it would be mistaken for a copy of a `2.0` elsewhere.
    const scalar = Number.isSafeInteger(leaf) ? new Scalar(String(leaf), false, JSON_NUMBER) : leaf;
    if (scalar instanceof Scalar) byPlace.set(placeOf(path, guess(scalar)), scalar);
    return leaf;
  });
  return byPlace;
}

/** It includes the value, so that one which the migration changed does not get the old spelling. */
function placeOf(path: FieldPath, value: unknown): string {
  return JSON.stringify([path, keyOf(value)]);
}

/** One scalar for each value. It is `Ambiguous` if the file spells that value in several ways. */
function groupByValue(scalars: Iterable<Scalar>): Map<string, Scalar> {
  const groups = new Map<string, Scalar>();
  for (const scalar of scalars) {
    const key = keyOf(guess(scalar));
    const earlier = groups.get(key);
    if (!earlier) groups.set(key, scalar);
    else if (earlier.text !== scalar.text)
      groups.set(key, new Ambiguous(earlier.text, false, earlier.dialect));
  }
  return groups;
}

function keyOf(value: unknown): string {
  return `${typeof value} ${value instanceof Date ? value.getTime() : String(value)}`;
}

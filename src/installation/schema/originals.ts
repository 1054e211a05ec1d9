// JavaScript cannot tell `2.0` from `2`, or a day from its midnight, but Python can. So where the schema gives no type,
// a value that is saved as it was loaded is written as the file had it.
import { isDeepStrictEqual } from "node:util";
import type { FieldPath } from "../content-error.ts";
import { isCollection, mapChildren } from "../values.ts";
import { guess, type Dialect, Scalar } from "./scalar.ts";

/** A file's content, cut down to the scalars that would be written another way. */
export type Originals = Scalar | Branch | undefined;
type Branch = Map<PropertyKey, Originals>;
/** Keyed by the objects that `load` returned, so that originals follow an object that moves. */
const known = new WeakMap<object, Originals>();

export function addOriginal(tree: Originals, [key, ...below]: FieldPath, scalar: Scalar): Originals {
  if (key === undefined) return scalar;
  const branch: Branch = tree instanceof Map ? tree : new Map();
  return branch.set(key, addOriginal(branch.get(key), below, scalar));
}

export function attachOriginals(loaded: unknown, originals: Originals): void {
  if (!originals || !isObject(loaded)) return;
  known.set(loaded, originals);
  if (originals instanceof Map) for (const [key, below] of originals) attachOriginals(loaded[key], below);
}

/** `stored` is Zod's copy of `given`. Objects that the program copied are matched to `byPath` instead. */
export function useOriginals(stored: unknown, given: unknown, byPath: Originals, dialect?: Dialect): unknown {
  const originals = (isObject(given) && known.get(given)) || byPath;
  if (!dialect || !isCollection(stored))
    return isTextOf(originals, stored) && originals.dialect === dialect ? originals : stored;
  const branch = originals instanceof Map ? originals : undefined;
  const moved = Array.isArray(stored) && branch ? movedIn(stored, branch) : undefined;
  // The originals of an object that has moved must not be applied to the one that took its index.
  const claimed = moved && Array.isArray(given) && new Set(given.map((item: object) => known.get(item)));
  return mapChildren(stored, (item, key) => {
    const here = claimed && claimed.has(branch?.get(key)) ? undefined : branch?.get(key);
    const original = moved && !isTextOf(here, item) ? (moved.get(item)?.pop() ?? here) : here;
    return useOriginals(item, isObject(given) ? given[key] : undefined, original, dialect);
  });
}

/** The scalars that are no longer at their original index in a list, grouped by value. */
function movedIn(list: readonly unknown[], branch: Branch): Map<unknown, Scalar[]> {
  const moved = new Map<unknown, Scalar[]>();
  for (const [index, original] of branch) {
    if (!(original instanceof Scalar) || isTextOf(original, list[index as number])) continue;
    const value = guess(original);
    if (!moved.get(value)?.push(original)) moved.set(value, [original]);
  }
  return moved;
}

function isTextOf(original: Originals, value: unknown): original is Scalar {
  return original instanceof Scalar && isDeepStrictEqual(guess(original), value);
}

function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === "object" && value !== null;
}

// JavaScript cannot tell `2.0` from `2`, or a day from its midnight, but Python can. So where the schema gives no type,
// a value that is saved as it was loaded is written as the file had it.
import { isDeepStrictEqual } from "node:util";
import type { FieldPath } from "../content-error.ts";
import { type Collection, isCollection, type Key, mapChildren } from "../values.ts";
import { guess, type Dialect, Scalar, writeNumber } from "./scalar.ts";

// Limits memory. It is counted in path segments, because each segment may need its own `Map`.
const MAX_SEGMENTS = 400_000;

/** A tree in the shape of a file's content, which has only the scalars that `save` would spell another way. */
export type Originals = Scalar | Branch | undefined;
type Branch = Map<PropertyKey, Originals>;

/** Keyed by the objects that `load` returned, so that originals follow an object that moves. */
const byLoadedObject = new WeakMap<object, Originals>();

export class OriginalsCollector {
  tree: Originals;
  #segments = 0;

  /** `value` is what `scalar` loads as. */
  note(path: FieldPath, scalar: Scalar, value: unknown): void {
    const isSavedAlike =
      value === scalar.text || (typeof value === "number" && writeNumber(value) === scalar.text);
    if (isSavedAlike) return;
    this.#segments += path.length;
    if (this.#segments <= MAX_SEGMENTS) this.tree = withOriginal(this.tree, path, scalar);
  }
}

function withOriginal(tree: Originals, [key, ...below]: FieldPath, scalar: Scalar): Originals {
  if (key === undefined) return scalar;
  const branch: Branch = tree instanceof Map ? tree : new Map();
  return branch.set(key, withOriginal(branch.get(key), below, scalar));
}

export function attachOriginals(loaded: unknown, originals: Originals): void {
  if (!originals || !isObject(loaded)) return;
  byLoadedObject.set(loaded, originals);
  if (originals instanceof Map) for (const [key, below] of originals) attachOriginals(loaded[key], below);
}

/**
 * Returns `stored` with each unchanged value replaced by its original. `stored` is Zod's copy of `given`, so only
 * `given` can have objects that `load` returned. Any other object gets `byPath`, the originals that were at its path.
 */
export function useOriginals(stored: unknown, given: unknown, byPath: Originals, dialect?: Dialect): unknown {
  // A format without a dialect writes no originals.
  if (!dialect) return stored;
  const originals = attachedTo(given) ?? byPath;
  if (!isCollection(stored))
    return isTextOf(originals, stored) && originals.dialect === dialect ? originals : stored;

  const originalOf = childFinder(stored, given, originals);
  return mapChildren(stored, (item, key) =>
    useOriginals(item, isObject(given) ? given[key] : undefined, originalOf(item, key), dialect),
  );
}

function attachedTo(value: unknown): Originals {
  return isObject(value) ? byLoadedObject.get(value) : undefined;
}

type ChildFinder = (item: unknown, key: Key) => Originals;

/** Returns a function that gives the originals for each child of `stored`. */
function childFinder(stored: Collection, given: unknown, originals: Originals): ChildFinder {
  if (!(originals instanceof Map)) return () => undefined;
  if (!Array.isArray(stored)) return (_, key) => originals.get(key);

  // The items of a list may have moved. An object brings its own originals, which must not go to its old index too.
  const takenByObjects = new Set(Array.isArray(given) ? given.map(attachedTo) : []);
  // A scalar has no identity, so it is found by its value.
  const movedScalars = movedIn(stored, originals);
  return (item, index) => {
    const atIndex = originals.get(index);
    const here = takenByObjects.has(atIndex) ? undefined : atIndex;
    if (isTextOf(here, item)) return here;
    return movedScalars.get(item)?.pop() ?? here;
  };
}

/** The scalars that are no longer at their original index in a list, grouped by value. */
function movedIn(list: readonly unknown[], branch: Branch): Map<unknown, Scalar[]> {
  const moved = new Map<unknown, Scalar[]>();
  for (const [index, original] of branch) {
    if (!(original instanceof Scalar) || isTextOf(original, list[index as number])) continue;
    const value = guess(original);
    const group = moved.get(value) ?? [];
    group.push(original);
    moved.set(value, group);
  }
  return moved;
}

function isTextOf(original: Originals, value: unknown): original is Scalar {
  return original instanceof Scalar && isDeepStrictEqual(guess(original), value);
}

function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === "object" && value !== null;
}

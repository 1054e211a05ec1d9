// Walks over the plain data that files hold.
import { isDeepStrictEqual } from "node:util";
import { errorIn, type FieldPath, MAX_DEPTH, MAX_FILE_BYTES, tooDeep, tooLong } from "./content-error.ts";

const WRITABLE_TYPES = new Set(["string", "number", "bigint", "boolean"]);

export type Mapping = Record<string, unknown>;
export type Collection = Mapping | unknown[];
export type Key = string | number;

export function isMapping(value: unknown): value is Mapping {
  if (typeof value !== "object" || value === null) return false;
  // Checks the length of the prototype chain, since a test runner's objects come from another realm.
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isCollection(value: unknown): value is Collection {
  return Array.isArray(value) || isMapping(value);
}

/** A field that is `undefined` counts as absent, and is dropped. If nothing changes, nothing is copied. */
export function mapChildren(parent: Collection, change: (child: unknown, key: Key) => unknown): Collection {
  const isList = Array.isArray(parent);
  let copy: Mapping | undefined;
  for (const key of keysOf(parent)) {
    const child = (parent as Mapping)[key];
    const changed = isList || child !== undefined ? change(child, key) : undefined;
    const isAbsent = !isList && changed === undefined;
    if (!isAbsent && Object.is(changed, child)) continue;
    copy ??= (isList ? [...parent] : { ...parent }) as Mapping;
    if (isAbsent) delete copy[key];
    else copy[key] = changed;
  }
  return copy ?? parent;
}

/** The same `path` array is reused for every leaf, so copy it to keep it. */
export function mapLeaves(
  value: unknown,
  change: (leaf: unknown, path: FieldPath) => unknown,
  path: PropertyKey[] = [],
): unknown {
  if (!isCollection(value)) return change(value, path);
  return mapChildren(value, (child, key) => {
    path.push(key);
    const changed = mapLeaves(child, change, path);
    path.pop();
    return changed;
  });
}

/** Visits every value, and enforces the limit on depth. Call it first: other walks never end on a cyclic value. */
export function walk(value: unknown, visit: (item: unknown, key?: Key) => void, key?: Key, depth = 1): void {
  visit(value, key);
  if (!isCollection(value)) return;
  if (depth > MAX_DEPTH) throw tooDeep();
  for (const inner of keysOf(value)) walk((value as Mapping)[inner], visit, inner, depth + 1);
}

function keysOf(collection: Collection): Iterable<Key> {
  return Array.isArray(collection) ? collection.keys() : Object.keys(collection);
}

/** Returns a lower bound on the size of the file that would hold `value`. */
export function checkLimits(value: unknown, countsKeys = false): number {
  let bytes = 0;
  walk(value, (item, key) => {
    if (countsKeys && typeof key === "string" && item !== undefined) bytes += key.length + 2;
    const text = item instanceof Date ? "2025-1-1" : WRITABLE_TYPES.has(typeof item) ? String(item) : "";
    if ((bytes += text.length + 1) > MAX_FILE_BYTES) throw tooLong();
  });
  return bytes;
}

/** Throws unless every format can write it: mappings and lists of strings, numbers, booleans, dates and nulls. */
export function toWritable(value: unknown): unknown {
  return mapLeaves(value, (leaf, field) => {
    const isDate = leaf instanceof Date && !Number.isNaN(leaf.getTime());
    if (leaf === null || isDate || WRITABLE_TYPES.has(typeof leaf)) return leaf;
    const kind = typeof leaf === "object" ? leaf.constructor.name : typeof leaf;
    throw errorIn(field, `a file cannot hold this ${kind}`);
  });
}

/** Where two values first differ. A field that is `undefined` counts as absent. */
export function firstDifference(a: unknown, b: unknown): FieldPath | undefined {
  if (Object.is(a, b)) return undefined;
  if (!isCollection(a) || !isCollection(b) || Array.isArray(a) !== Array.isArray(b))
    return isDeepStrictEqual(a, b) ? undefined : [];
  for (const key of keysOf(a)) {
    const below = firstDifference((a as Mapping)[key], (b as Mapping)[key]);
    if (below) return [key, ...below];
  }
  for (const key of keysOf(b)) if ((b as Mapping)[key] !== undefined && !Object.hasOwn(a, key)) return [key];
  return undefined;
}

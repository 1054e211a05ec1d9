// Walks over the plain data that files hold.
import { isDeepStrictEqual } from "node:util";
import { errorIn, type FieldPath, MAX_DEPTH, MAX_FILE_BYTES, tooDeep, tooLong } from "./content-error.ts";

const WRITABLE_TYPES = new Set(["string", "number", "bigint", "boolean"]);
const SHORTEST_DATE = "2025-1-1";

export type Mapping = Record<string, unknown>;
export type Collection = Mapping | unknown[];
export type Key = string | number;

export function isMapping(value: unknown): value is Mapping {
  if (typeof value !== "object" || value === null) return false;
  // Comparing with `Object.prototype` would reject a test runner's objects, which come from another realm.
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isCollection(value: unknown): value is Collection {
  return Array.isArray(value) || isMapping(value);
}

/** Drops a field that is or becomes `undefined`. To save memory, it returns `parent` itself if nothing changes. */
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

type Visitor = (item: unknown, key?: Key) => void;

/** Visits every value, and enforces the limit on depth. Call it first: other walks never end on a cyclic value. */
export function walk(value: unknown, visit: Visitor): void {
  walkFrom(value, visit, undefined, 1);
}

function walkFrom(value: unknown, visit: Visitor, key: Key | undefined, depth: number): void {
  visit(value, key);
  if (!isCollection(value)) return;
  if (depth > MAX_DEPTH) throw tooDeep();
  for (const inner of keysOf(value)) walkFrom((value as Mapping)[inner], visit, inner, depth + 1);
}

function keysOf(collection: Collection): Iterable<Key> {
  return Array.isArray(collection) ? collection.keys() : Object.keys(collection);
}

/** Throws if `value` is too deep or too large for a file. Returns a lower bound on that file's size in bytes. */
export function checkLimits(value: unknown, { countsKeys = false } = {}): number {
  let bytes = 0;
  walk(value, (item, key) => {
    // A key is followed by at least a colon and a space, and a value by a separator.
    if (countsKeys && typeof key === "string" && item !== undefined) bytes += key.length + 2;
    bytes += leastLengthOf(item) + 1;
    if (bytes > MAX_FILE_BYTES) throw tooLong();
  });
  return bytes;
}

function leastLengthOf(item: unknown): number {
  if (item instanceof Date) return SHORTEST_DATE.length;
  return WRITABLE_TYPES.has(typeof item) ? String(item).length : 0;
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
  for (const key of keysOf(b)) {
    const isOnlyInB = (b as Mapping)[key] !== undefined && !Object.hasOwn(a, key);
    if (isOnlyInB) return [key];
  }
  return undefined;
}

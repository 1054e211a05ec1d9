// Walks over the plain data that files hold.
import { isDeepStrictEqual } from "node:util";
import {
  ContentError,
  type FieldPath,
  MAX_DEPTH,
  MAX_FILE_BYTES,
  tooDeep,
  tooLong,
} from "./content-error.ts";

export type Mapping = Record<string, unknown>;

export function isMapping(value: unknown): value is Mapping {
  if (typeof value !== "object" || value === null) return false;
  // By depth and not by identity, since a test runner's objects come from another realm.
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function mapLeaves(
  value: unknown,
  change: (leaf: unknown, path: FieldPath) => unknown,
  path: FieldPath = [],
): unknown {
  if (Array.isArray(value))
    return Array.from(value, (item, index) => mapLeaves(item, change, [...path, index]));
  if (!isMapping(value)) return change(value, path);
  const present = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(present.map(([key, field]) => [key, mapLeaves(field, change, [...path, key])]));
}

/** Before any slower work, which a cycle would never let end. It counts no more bytes than a file would take. */
export function checkLimits(value: unknown, countsKeys = false): void {
  let bytes = 0;
  const visit = (item: unknown, depth: number): void => {
    if ((bytes += leastBytes(item)) > MAX_FILE_BYTES) throw tooLong();
    if (!Array.isArray(item) && !isMapping(item)) return;
    if (depth > MAX_DEPTH) throw tooDeep();
    if (countsKeys && isMapping(item))
      for (const key of Object.keys(item)) bytes += item[key] === undefined ? 0 : key.length + 2;
    for (const inner of Object.values(item)) visit(inner, depth + 1);
  };
  visit(value, 1);
}

function leastBytes(item: unknown): number {
  return ["string", "number", "boolean"].includes(typeof item) ? String(item).length + 1 : 1;
}

/** A copy that every format can write: mappings and lists of text, numbers, booleans, dates and nulls. */
export function toWritable(value: unknown): unknown {
  return mapLeaves(value, (leaf, field) => {
    const isDate = leaf instanceof Date && !Number.isNaN(leaf.getTime());
    if (leaf === null || isDate || ["string", "number", "bigint", "boolean"].includes(typeof leaf))
      return leaf;
    const kind = typeof leaf === "object" ? leaf.constructor.name : typeof leaf;
    throw new ContentError(`a file cannot hold this ${kind}`, { field });
  });
}

/** Where two values first differ. A field that is `undefined` is the same as none. */
export function firstDifference(a: unknown, b: unknown): FieldPath | undefined {
  const areLists = Array.isArray(a) && Array.isArray(b);
  if (!areLists && !(isMapping(a) && isMapping(b))) return isDeepStrictEqual(a, b) ? undefined : [];
  const [left, right] = [a as Mapping, b as Mapping];
  for (const key of new Set([...Object.keys(left), ...Object.keys(right)])) {
    const below = firstDifference(left[key], right[key]);
    if (below) return [areLists ? Number(key) : key, ...below];
  }
  return undefined;
}

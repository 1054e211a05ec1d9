// Validates a table one slice at a time, so that memory never holds two full copies of it.
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { type Locate, nameOf } from "./content-error.ts";
import type { ParsedRows } from "./formats/format.ts";
import { type Forms, formsOf } from "./schema/forms.ts";
import { check } from "./schema/parse.ts";
import type { Schema } from "./schema/shapes.ts";
import { typeRows } from "./schema/typing.ts";
import { firstDifference, isMapping } from "./values.ts";

const VALUES_PER_SLICE = 2048;
// `save` keeps Zod's copy of the rows, in case the caller changes the list meanwhile. Past this many slices that would
// take too much memory, so it keeps the caller's own rows wherever the copy equals them.
const MAX_COPIED_SLICES = 800;

interface SplitSchema {
  readonly slice: Schema;
  /** The checks of the list itself, such as its length, if it has any. */
  readonly whole: Schema | undefined;
}

/** `locate` takes a position in the slice, and names the position in the whole list. */
type Slice = { readonly rows: unknown[]; readonly locate: Locate };

/** Where a slice equals the same rows of the list `expected`, the result holds those rows and not a second copy. */
export async function loadRows(schema: Schema, parsed: ParsedRows, expected?: unknown): Promise<unknown> {
  const load = (part: Schema, rows: unknown[], locate: Locate): Promise<unknown> =>
    check(part, typeRows(rows, part, locate, parsed.dateOrder), locate);
  const parts = split(schema);
  if (!parts) return load(schema, [...parsed.rows], parsed.locate);

  const list: unknown[] = [];
  for (const { rows, locate } of slicesOf(parsed.rows, parsed.locate)) {
    // Yields to the event loop, so that other callers are served.
    if (list.length > 0) await setImmediate();
    const loaded = (await load(parts.slice, rows, locate)) as unknown[];
    list.push(...reuseIfEqual(loaded, expected, list.length));
  }
  return parts.whole ? check(parts.whole, list, parsed.locate) : list;
}

function reuseIfEqual(loaded: unknown[], expected: unknown, start: number): unknown[] {
  if (!Array.isArray(expected)) return loaded;
  const expectedRows = expected.slice(start, start + loaded.length);
  return firstDifference(expectedRows, loaded) ? loaded : expectedRows;
}

export async function formsOfRows(schema: Schema, given: unknown): Promise<Forms> {
  const parts = split(schema);
  if (!parts || !Array.isArray(given)) return formsOf(schema, given);

  const value: unknown[] = [];
  const stored: unknown[] = [];
  let slices = 0;
  for (const { rows, locate } of slicesOf(given, nameOf)) {
    const forms = await formsOf(parts.slice, rows, locate);
    slices++;
    const keepsGivenRows =
      slices > MAX_COPIED_SLICES && forms.value === forms.stored && !firstDifference(rows, forms.value);
    value.push(...(keepsGivenRows ? rows : (forms.value as unknown[])));
    stored.push(...(keepsGivenRows ? rows : (forms.stored as unknown[])));
  }
  if (parts.whole) await check(parts.whole, value, nameOf);
  return { value, stored };
}

/** Returns `undefined` for a schema that needs the whole list at once, such as one that transforms it. */
function split(schema: Schema): SplitSchema | undefined {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  const checks = def.checks ?? [];
  if (def.type === "default" || def.type === "prefault" || def.type === "optional")
    return checks.length > 0 ? undefined : split(def.innerType);
  if (def.type !== "array" || checks.some(({ _zod }) => _zod.def.check === "overwrite")) return undefined;
  const whole = checks.length > 0 ? new z.ZodArray({ ...def, element: z.any() }) : undefined;
  return { slice: z.array(def.element), whole };
}

/** The last slice may be empty. */
function* slicesOf(list: Iterable<unknown>, locateInList: Locate): Generator<Slice> {
  function sliceAt(start: number, rows: unknown[]): Slice {
    return { rows, locate: ([index, ...below]) => locateInList([start + Number(index), ...below]) };
  }

  let rows: unknown[] = [];
  let start = 0;
  let values = 0;
  for (const row of list) {
    rows.push(row);
    values += 1 + (isMapping(row) ? Object.keys(row).length : 0);
    if (values < VALUES_PER_SLICE) continue;
    yield sliceAt(start, rows);
    start += rows.length;
    rows = [];
    values = 0;
  }
  yield sliceAt(start, rows);
}

// Validates a table one slice at a time, so that memory never holds two full copies of it.
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { type FieldPath, type Locate, nameOf } from "./content-error.ts";
import type { ParsedRows } from "./formats/format.ts";
import { type Forms, formsOf } from "./schema/forms.ts";
import { check } from "./schema/parse.ts";
import type { Schema } from "./schema/shapes.ts";
import { typeRows } from "./schema/typing.ts";
import { firstDifference, isMapping } from "./values.ts";

const VALUES_PER_SLICE = 2048;
// Copying protects against a caller who changes the list during a save, but memory limits how much is copied.
const MAX_COPIED_SLICES = 800;

/** Where the list `known` already has the same rows, the result shares them. */
export async function loadRows(schema: Schema, parsed: ParsedRows, known?: unknown): Promise<unknown> {
  const load = (part: Schema, rows: unknown[], locate: Locate): Promise<unknown> =>
    check(part, typeRows(rows, part, locate, parsed.dateOrder), locate);
  const parts = split(schema);
  if (!parts) return load(schema, [...parsed.rows], parsed.locate);
  const list: unknown[] = [];
  for (const { rows, locate } of slicesOf(parsed.rows, parsed.locate)) {
    // Yields to the event loop, so that other callers are served.
    if (list.length > 0) await setImmediate();
    const loaded = (await load(parts.slice, rows, locate)) as unknown[];
    const same = Array.isArray(known) && known.slice(list.length, list.length + loaded.length);
    list.push(...(same && !firstDifference(same, loaded) ? same : loaded));
  }
  return parts.whole ? check(parts.whole, list, parsed.locate) : list;
}

export async function formsOfRows(schema: Schema, given: unknown): Promise<Forms> {
  const parts = split(schema);
  if (!parts || !Array.isArray(given)) return formsOf(schema, given);
  const [value, stored]: [unknown[], unknown[]] = [[], []];
  let count = 0;
  for (const { rows, locate } of slicesOf(given, nameOf)) {
    const forms = await formsOf(parts.slice, rows, locate);
    const isAsGiven =
      ++count > MAX_COPIED_SLICES && forms.value === forms.stored && !firstDifference(rows, forms.value);
    value.push(...(isAsGiven ? rows : (forms.value as unknown[])));
    stored.push(...(isAsGiven ? rows : (forms.stored as unknown[])));
  }
  if (parts.whole) await check(parts.whole, value, nameOf);
  return { value, stored };
}

/** The schema of a slice, and the checks of the whole list. A schema that transforms the list cannot be split. */
function split(schema: Schema): { slice: Schema; whole: Schema | undefined } | undefined {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === "default" || def.type === "prefault" || def.type === "optional")
    return def.checks?.length ? undefined : split(def.innerType);
  if (def.type !== "array" || def.checks?.some(({ _zod }) => _zod.def.check === "overwrite"))
    return undefined;
  const whole = def.checks?.length ? new z.ZodArray({ ...def, element: z.any() }) : undefined;
  return { slice: z.array(def.element), whole };
}

/** Each slice has its own `locate`, so that its errors name positions in the whole list. */
function* slicesOf(list: Iterable<unknown>, locateInList: Locate) {
  let [rows, start, values]: [unknown[], number, number] = [[], 0, 0];
  const locate = ([index, ...below]: FieldPath): string => locateInList([start + Number(index), ...below]);
  for (const row of list) {
    rows.push(row);
    if ((values += 1 + (isMapping(row) ? Object.keys(row).length : 0)) < VALUES_PER_SLICE) continue;
    yield { rows, locate };
    [rows, start, values] = [[], start + rows.length, 0];
  }
  yield { rows, locate };
}

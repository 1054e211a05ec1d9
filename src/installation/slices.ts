// A long list goes through its schema a slice at a time, so that only one copy of it is ever whole.
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { type FieldPath, located, nameOf } from "./content-error.ts";
import type { ParsedList } from "./formats/format.ts";
import { type Forms, formsOf } from "./schema/forms.ts";
import type { Originals } from "./schema/originals.ts";
import { check } from "./schema/parse.ts";
import type { Schema } from "./schema/shapes.ts";
import { typeBySchema, type Typed } from "./schema/typing.ts";
import { firstDifference, isMapping } from "./values.ts";

const VALUES_IN_A_SLICE = 2048;
// A copy is safe from a caller who changes the list while it is saved, but there is room for only so much.
const SLICES_TO_COPY = 800;
// A cell's spelling takes several times the memory of its value.
const SLICES_WITH_ORIGINALS = 200;

type Locate = (field: FieldPath) => string;

interface Slice {
  readonly items: unknown[];
  readonly start: number;
}

export class SlicedList {
  readonly #slice: Schema;
  /** The checks of the list itself, such as its length. */
  readonly #whole: Schema | undefined;

  /** Nothing if the schema does more to the list than check it. */
  static of(schema: Schema): SlicedList | undefined {
    const { def } = (schema as z.core.$ZodTypes)._zod;
    if (def.type === "default" || def.type === "prefault" || def.type === "optional")
      return def.checks?.length ? undefined : SlicedList.of(def.innerType);
    const rewrites = def.checks?.some((check) => check._zod.def.check === "overwrite");
    return def.type === "array" && !rewrites ? new SlicedList(def) : undefined;
  }

  private constructor(def: z.core.$ZodArrayDef) {
    this.#slice = z.array(def.element);
    this.#whole = def.checks?.length ? new z.ZodArray({ ...def, element: z.any() }) : undefined;
  }

  async load(parsed: ParsedList): Promise<Typed> {
    const list: unknown[] = [];
    const originals = new Map<PropertyKey, Originals>();
    let count = 0;
    for await (const { items, spelt } of this.#read(parsed)) {
      if (++count <= SLICES_WITH_ORIGINALS && spelt instanceof Map)
        for (const [index, original] of spelt) originals.set(list.length + Number(index), original);
      list.push(...items);
    }
    const typed = this.#whole ? await check(this.#whole, list, parsed.locate) : list;
    return { typed, originals: originals.size > 0 ? originals : undefined };
  }

  async formsOf(given: unknown[]): Promise<Forms> {
    const [value, stored]: [unknown[], unknown[]] = [[], []];
    let count = 0;
    for (const slice of slicesOf(given)) {
      const forms = await within(slice, nameOf, (locate) => formsOf(this.#slice, slice.items, locate));
      const isAsGiven =
        ++count > SLICES_TO_COPY &&
        forms.value === forms.stored &&
        !firstDifference(slice.items, forms.value);
      value.push(...(isAsGiven ? slice.items : (forms.value as unknown[])));
      stored.push(...(isAsGiven ? slice.items : (forms.stored as unknown[])));
    }
    if (this.#whole) await check(this.#whole, value, nameOf);
    return { value, stored };
  }

  /** Where what `load` would give first differs from `value`. */
  async firstDifference(value: unknown[], parsed: ParsedList): Promise<FieldPath | undefined> {
    let index = 0;
    for await (const { items } of this.#read(parsed)) {
      for (const item of items) {
        const field = firstDifference(value[index], item);
        if (field) return [index, ...field];
        index++;
      }
    }
    return index < value.length ? [index] : undefined;
  }

  async *#read({
    items,
    locate,
  }: ParsedList): AsyncGenerator<{ items: unknown[]; spelt: Originals | undefined }> {
    for (const slice of slicesOf(items)) {
      // Lets other callers be served.
      if (slice.start > 0) await setImmediate();
      yield await within(slice, locate, async (inSlice) => {
        const { typed, originals } = typeBySchema(slice.items, this.#slice, true);
        return { items: (await check(this.#slice, typed, inSlice)) as unknown[], spelt: originals };
      });
    }
  }
}

function* slicesOf(list: Iterable<unknown>): Generator<Slice> {
  let [items, start, values]: [unknown[], number, number] = [[], 0, 0];
  for (const item of list) {
    items.push(item);
    if ((values += 1 + (isMapping(item) ? Object.keys(item).length : 0)) < VALUES_IN_A_SLICE) continue;
    yield { items, start };
    [items, start, values] = [[], start + items.length, 0];
  }
  yield { items, start };
}

/** Its errors name places in the whole list. */
async function within<Result>(
  { start }: Slice,
  locate: Locate,
  work: (inSlice: Locate) => Promise<Result>,
): Promise<Result> {
  const inSlice: Locate = ([index, ...below]) => locate([start + Number(index), ...below]);
  try {
    return await work(inSlice);
  } catch (error) {
    throw located(error, inSlice);
  }
}

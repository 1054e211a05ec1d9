// `save` accepts what `load` returned. With a transform or a codec, that differs from what the file holds.
import { z } from "zod";
import { ContentError, nameOf } from "../content-error.ts";
import { firstDifference } from "../values.ts";
import { parse, schemaError } from "./parse.ts";
import type { Schema } from "./shapes.ts";

/** `value` is what `load` must return, and `stored` is the data to write so that it does. */
export type Forms = { readonly value: unknown; readonly stored: unknown };

export async function formsOf(schema: Schema, given: unknown, locate = nameOf): Promise<Forms> {
  const parsed = await parse(schema, given);
  if (!parsed.success) {
    const forms = await asOutput(schema, given);
    if (!forms) throw schemaError(parsed.error, locate);
    return forms;
  }

  const value = parsed.data;
  if (!firstDifference(given, value)) return { value, stored: value };
  // The schema changed something. Parsing the result shows whether it can be stored, as it can if defaults were filled.
  const again = await parse(schema, value);
  // The schema turns one type into another, so `given` can only be its input.
  if (!again.success) return { value, stored: given };
  const field = firstDifference(value, again.data);
  if (!field) return { value, stored: value };

  // `given` may be a value that was loaded. If that were treated as input, every save would transform it again.
  const forms = await asOutput(schema, given);
  if (forms) return forms;
  const problem = "the schema changes this on every load; use z.codec(), and give every field";
  throw new ContentError(`${locate(field)}: ${problem}`);
}

/** Treats `given` as the schema's output, and finds the input that gives it. */
async function asOutput(schema: Schema, given: unknown): Promise<Forms | undefined> {
  // A one-way transform throws here.
  const encoded = await z.safeEncodeAsync(schema, given).catch(() => undefined);
  if (!encoded?.success) return undefined;
  const decoded = await parse(schema, encoded.data);
  return decoded.success ? { value: decoded.data, stored: encoded.data } : undefined;
}

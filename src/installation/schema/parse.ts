// Runs Zod. Its synchronous parse is several times faster, and safe where a schema calls none of the program's code.
import { z } from "zod";
import type { FieldPath } from "../content-error.ts";
import type { Schema } from "./shapes.ts";
import { adviceOn, schemaError } from "./zod-issues.ts";

type Result = z.ZodSafeParseResult<unknown>;

const plainSchemas = new WeakMap<Schema, boolean>();

export function parse(schema: Schema, value: unknown): Result | Promise<Result> {
  if (!plainSchemas.has(schema)) plainSchemas.set(schema, !mayWait(schema, new Set()));
  return (plainSchemas.get(schema) ? z.safeParse : z.safeParseAsync)(schema, value, { error: adviceOn });
}

/** The schema's output. What it refuses is thrown. */
export async function check(
  schema: Schema,
  value: unknown,
  locate: (field: FieldPath) => string,
): Promise<unknown> {
  const result = await parse(schema, value);
  if (result.success) return result.data;
  throw schemaError(result.error, locate);
}

/** Nothing if the schema has an asynchronous check, which is left to the parse of the whole file. */
export function parseNow(schema: Schema, value: unknown): Result | undefined {
  try {
    return z.safeParse(schema, value, { error: adviceOn });
  } catch {
    return undefined;
  }
}

export function fits(schema: Schema, value: unknown): boolean {
  return parseNow(schema, value)?.success ?? true;
}

function mayWait(part: unknown, seen: Set<unknown>): boolean {
  if (Array.isArray(part)) return part.some((item) => mayWait(item, seen));
  if (!(part as Partial<Schema> | null | undefined)?._zod || seen.has(part)) return false;
  // A lazy schema may make new ones without end.
  if (seen.add(part).size > 2000) return true;
  const { def } = (part as z.core.$ZodTypes)._zod;
  if ("transform" in def || def.type === "promise" || ("check" in def && def.check === "custom")) return true;
  if (def.type === "lazy") return mayWait((part as z.core.$ZodLazy)._zod.innerType, seen);
  if (def.type === "object") return mayWait([...Object.values(def.shape), def.catchall, def.checks], seen);
  // Reading a default would call the function that makes it.
  return mayWait("innerType" in def ? [def.innerType, def.checks] : Object.values(def), seen);
}

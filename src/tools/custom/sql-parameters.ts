// A SQL tool's parameters: what the model may give for each, and how it is bound.
import type { sql } from "@databricks/sdk-experimental";
import { z } from "zod";
import type { Json } from "../../pool/api.ts";
import { ToolError } from "../toolkit/errors.ts";
import type { Caller } from "../toolkit/tool.ts";
import { DefinitionError } from "./definition-error.ts";
import type { ParsedParameter } from "./sql-schema.ts";

export type Parameters = Readonly<Record<string, ParsedParameter>>;

const CALLER_FIELDS = { external_id: "externalId", user: "user" } as const;

// They are checked by hand, since the patterns of Zod's own formats would fill the model's context.
const VALUES_BY_TYPE: Record<NonNullable<ParsedParameter["type"]>, z.ZodType> = {
  string: z.string().refine((value) => value.isWellFormed(), "has half of a surrogate pair"),
  int: z.int32(),
  bigint: z.int(),
  double: z.number(),
  boolean: z.boolean(),
  date: formatted("date", z.iso.date(), "2026-01-31"),
  timestamp: formatted("date-time", z.iso.datetime({ offset: true }), "2026-01-31T09:00:00Z"),
};

function formatted(format: string, schema: z.ZodType, example: string): z.ZodType {
  return z
    .string()
    .refine((value) => schema.safeParse(value).success, `must be written as ${example}`)
    .meta({ format });
}

/** It is strict, so that an argument with the name of a `from` parameter is rejected. */
export function inputOf(parameters: Parameters): z.ZodObject {
  const shape = Object.entries(parameters).flatMap(([name, parameter]) => {
    if (!parameter.from) return [[name, valuesOf(name, parameter)]];
    // With a default, it could run for a caller who has no such value.
    const extra = Object.entries(parameter).find(
      ([key, value]) => !["from", "description"].includes(key) && !(key === "type" && value === "string"),
    );
    if (extra) throw new DefinitionError(["parameters", name, extra[0]], "cannot go with from");
    return [];
  });
  return z.strictObject(Object.fromEntries(shape) as z.ZodRawShape);
}

function valuesOf(name: string, parameter: ParsedParameter): z.ZodType {
  const { type = "string", description, enum: choices, default: usual, minimum, maximum } = parameter;
  const invalid = (key: string, problem: string): Error =>
    new DefinitionError(["parameters", name, key], problem);
  let values = VALUES_BY_TYPE[type];
  if (minimum !== undefined || maximum !== undefined) {
    if (!(values instanceof z.ZodNumber))
      throw invalid(minimum === undefined ? "maximum" : "minimum", "needs a number's type");
    if (minimum !== undefined && maximum !== undefined && minimum > maximum)
      throw invalid("minimum", "is above its maximum");
    values = values.check(
      ...(minimum === undefined ? [] : [z.gte(minimum)]),
      ...(maximum === undefined ? [] : [z.lte(maximum)]),
    );
  }
  const quoteIt = type === "string" ? "; put a number in quotes" : "";
  if (choices) {
    if (!choices.every((choice) => values.safeParse(choice).success))
      throw invalid("enum", `has a value that is no valid ${type}${quoteIt}`);
    values = z.literal(choices);
  }
  if (usual !== undefined && usual !== null && !values.safeParse(usual).success)
    throw invalid("default", `is not a value that this ${type} may have${quoteIt}`);
  if (usual !== undefined) values = usual === null ? values.optional() : values.default(usual);
  return description ? values.meta({ ...values.meta(), description }) : values;
}

export function needsOf(parameters: Parameters): (keyof Caller)[] {
  return Object.values(parameters).flatMap(({ from }) => (from ? [CALLER_FIELDS[from]] : []));
}

/** Each parameter with its type, and without a value. */
export function declare(parameters: Parameters): sql.StatementParameterListItem[] {
  return Object.entries(parameters).map(([name, { type = "string" }]) => ({
    name,
    type: type.toUpperCase(),
  }));
}

export function bind(parameters: Parameters, args: Json, caller: Caller): sql.StatementParameterListItem[] {
  return declare(parameters).map((declared) => {
    const { from } = parameters[declared.name]!;
    if (from) return { ...declared, value: callerValue(caller[CALLER_FIELDS[from]]) };
    const value = args[declared.name] as string | number | boolean | undefined;
    return value === undefined ? declared : { ...declared, value: String(value) };
  });
}

/** Half of a surrogate pair would be sent as U+FFFD, and so could stand for another caller. */
function callerValue(value: string | undefined): string {
  if (!value?.trim() || !value.isWellFormed())
    throw new ToolError("This tool cannot run for this caller. Do not retry: tell the user.");
  return value;
}

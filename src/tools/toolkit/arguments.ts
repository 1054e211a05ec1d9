import { z } from "zod";
import { printableKey, warehouseIdIn } from "../../normalize/index.ts";
import type { Json } from "../../pool/api.ts";
import type { JsonSchema, ListedTool } from "./definition.ts";
import { InvalidArgumentsError } from "./errors.ts";
import { coerceArguments } from "./coerce-arguments.ts";
import type { Definition } from "./tool.ts";

const MAX_PROBLEMS = 5;

export function invalidArguments(
  { name, inputSchema }: ListedTool,
  problem: string | z.core.$ZodError,
): Error {
  const takes = Object.keys(inputSchema.properties ?? {}).join(", ") || "no arguments";
  const problems =
    typeof problem === "string"
      ? [problem]
      : problem.issues.slice(0, MAX_PROBLEMS).map((issue) => describe(issue, inputSchema));
  return new InvalidArgumentsError(
    `Invalid arguments: ${problems.join("; ")}. ${name} takes: ${takes}. Correct the call and try again.`,
  );
}

/** Validates arguments against the schema that the agent was shown, and fills in its defaults. */
export function argumentReader(definition: Definition): (given: unknown) => Json {
  const { inputSchema, oneOf, takesJson, warehouseArgument } = definition;
  let schema: z.ZodType | undefined;
  const invalid = (problem: string): Error => invalidArguments(definition, problem);
  return (given) => {
    schema ??= z.fromJSONSchema(inputSchema as z.core.JSONSchema.JSONSchema);
    const coerced = coerceArguments(given, inputSchema, takesJson);
    const { data, error } = schema.safeParse(coerced, { reportInput: true });
    if (error) throw invalidArguments(definition, error);
    const args = data as Json;
    if (oneOf && oneOf.filter((key) => key in args).length !== 1)
      throw invalid(`give exactly one of ${oneOf.join(" and ")}`);
    if (warehouseArgument && warehouseArgument in args) {
      const id = warehouseIdIn(args[warehouseArgument] as string);
      if (id === "") throw invalid(`${warehouseArgument} is a path without the warehouse's id`);
      args[warehouseArgument] = id;
    }
    return args;
  };
}

function describe(issue: z.core.$ZodIssue, { properties }: JsonSchema): string {
  const path = issue.path.map((key) => printableKey(String(key))).join(".");
  if (issue.code === "unrecognized_keys") {
    return `unknown ${issue.keys.slice(0, MAX_PROBLEMS).map(printableKey).join(", ")}${path && ` in ${path}`}`;
  }
  if (!path) return issue.message;
  if (issue.input === undefined) return `${path} is required`;
  if (/^\^\\d(?:\{[\d,]+\}|\+)\$$/.test(properties?.[path]?.pattern ?? ""))
    return `${path} must be an id of digits (write a long one as a string, or it is rounded)`;
  if (issue.code === "invalid_type" && issue.expected === "string" && typeof issue.input === "number")
    return `${path} is a number that may have been rounded; write it as a string`;
  return `${path}: ${issue.message}`;
}

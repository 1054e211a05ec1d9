import { z } from "zod";
import { printableKey } from "../../normalize/index.ts";
import type { Json } from "./api.ts";
import type { JsonSchema } from "./definition.ts";
import { ToolError } from "./errors.ts";
import type { Definition } from "./tool.ts";

const MAX_PROBLEMS = 5;

/** Checks against the very schema that the agent was shown, and fills in its defaults. */
export function argumentReader({ name, inputSchema, oneOf }: Definition): (given: unknown) => Json {
  let schema: z.ZodType | undefined;
  const refusal = (problem: string): ToolError => {
    const takes = Object.keys(inputSchema.properties ?? {}).join(", ") || "no arguments";
    return new ToolError(
      `Invalid arguments: ${problem}. ${name} takes: ${takes}. Correct the call and try again.`,
      "invalid",
    );
  };
  return (given) => {
    schema ??= z.fromJSONSchema(inputSchema as z.core.JSONSchema.JSONSchema);
    const { data, error } = schema.safeParse(withoutBlanks(given, inputSchema), { reportInput: true });
    if (error)
      throw refusal(
        error.issues
          .slice(0, MAX_PROBLEMS)
          .map((issue) => describe(issue, inputSchema))
          .join("; "),
      );
    const args = data as Json;
    if (oneOf && oneOf.filter((key) => key in args).length !== 1)
      throw refusal(`give exactly one of ${oneOf.join(" and ")}`);
    return args;
  };
}

/** Models often write null or "" for an argument that they mean to leave out. Further in, "" is a value. */
function withoutBlanks(
  value: unknown,
  { items, properties }: JsonSchema,
  blanks: unknown[] = [null, ""],
): unknown {
  if (Array.isArray(value)) return items ? value.map((item) => withoutBlanks(item, items, [null])) : value;
  if (!properties || typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).flatMap(([key, field]) => {
    if (!Object.hasOwn(properties, key)) return [[key, field]];
    return blanks.includes(field) ? [] : [[key, withoutBlanks(field, properties[key]!, [null])]];
  });
  return Object.fromEntries(entries);
}

function describe(issue: z.core.$ZodIssue, { properties }: JsonSchema): string {
  const path = issue.path.map((key) => printableKey(String(key))).join(".");
  if (issue.code === "unrecognized_keys") {
    return `unknown ${issue.keys.slice(0, MAX_PROBLEMS).map(printableKey).join(", ")}${path && ` in ${path}`}`;
  }
  if (issue.input === undefined) return `${path} is required`;
  if (properties?.[path]?.anyOf)
    return `${path} must be an id of digits (write a long one as a string, or it is rounded)`;
  return `${path}: ${issue.message}`;
}

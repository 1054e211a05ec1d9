// A mistake in a SQL tool's definition, with its place, from which a file's reader finds the line.
import type { z } from "zod";
import { printableKey } from "../../normalize/index.ts";

export type Path = readonly PropertyKey[];

export class DefinitionError extends TypeError {
  readonly path: Path;

  constructor(path: Path, problem: string) {
    const place = path
      .filter((key) => typeof key === "string")
      .map(printableKey)
      .join(".");
    super(`${place || "It"} ${problem}.`);
    this.path = path;
  }
}

export function parseDefinition<Output>(schema: z.ZodType<Output>, given: unknown): Output {
  const { data, error } = schema.safeParse(given, { reportInput: true });
  if (!error) return data;
  // A misspelt key also leaves a required one missing, which would be the less helpful thing to say.
  const issue = error.issues.find(({ code }) => code === "unrecognized_keys") ?? error.issues[0]!;
  if (issue.code === "unrecognized_keys")
    throw new DefinitionError([...issue.path, issue.keys[0]!], "is an unknown key");
  throw new DefinitionError(issue.path, problemOf(issue));
}

function problemOf(issue: z.core.$ZodIssue): string {
  if (issue.code === "invalid_key") return "must start with a letter, and have only letters, digits and _";
  if (issue.input === undefined) return "is required";
  if (issue.input === null) return "has no value";
  if (issue.code === "invalid_value") return `must be one of ${issue.values.join(", ")}`;
  if (issue.code !== "invalid_type")
    return /^m(?:ust|ay) /.test(issue.message) ? issue.message : `is invalid (${issue.message})`;
  const expected: Partial<Record<string, string>> = {
    string: "text; put a number in quotes",
    boolean: "true or false",
    array: "a list",
    object: "a mapping of keys to values",
    record: "a mapping of names to settings",
  };
  return `must be ${expected[issue.expected] ?? "a number"}`;
}

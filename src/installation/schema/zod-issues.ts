// Words for what a schema refuses.
import type { z } from "zod";
import { ContentError, type FieldPath } from "../content-error.ts";

/** Where Zod's own message would not tell whoever edited the file what to change. */
export function adviceOn(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== "invalid_type") return undefined;
  if (issue.input === undefined) return `it is missing or empty; expected ${issue.expected}`;
  const isOtherDate = issue.expected === "date" && typeof issue.input === "string";
  return isOtherDate ? "expected a date as YYYY-MM-DD, with or without a time" : undefined;
}

export function schemaError(error: z.core.$ZodError, locate: (path: FieldPath) => string): ContentError {
  const shown = error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${locate(path)}: ${message.slice(0, 300)}`);
  if (error.issues.length > shown.length)
    shown.push(`and at least ${error.issues.length - shown.length} more`);
  return new ContentError(shown.join("; "), { cause: error });
}

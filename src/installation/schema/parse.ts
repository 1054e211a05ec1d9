// Runs Zod, and words its issues for whoever edited the file.
import { z } from "zod";
import { ContentError, type Locate } from "../content-error.ts";
import type { Schema } from "./shapes.ts";

export const MAX_ISSUE_LENGTH = 300;
const MAX_ISSUES_SHOWN = 5;
const WORD_FOR_NO_VALUE = /^(?:null|none|nan|#?n\/?a|-)$/i;
const CURRENCY_OR_PERCENT = /^\p{Sc}|[%\p{Sc}]$/u;
// Such as `#DIV/0!` or `#NAME?`.
const SPREADSHEET_ERROR = /^#[A-Z/0]+[!?]$/;

type Result = z.ZodSafeParseResult<unknown>;

/** Stands in for a value that is known to be wrong. Zod rejects it even under `z.coerce`; a `catch` replaces it. */
export class TypeMismatch {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }

  [Symbol.toPrimitive](): never {
    throw new TypeError("This value cannot be coerced.");
  }
}

export function parse(schema: Schema, value: unknown): Promise<Result> {
  return z.safeParseAsync(schema, value, { error: adviceOn });
}

/** Returns the schema's output, or throws a `ContentError` that lists Zod's issues. */
export async function check(schema: Schema, value: unknown, locate: Locate): Promise<unknown> {
  const result = await parse(schema, value);
  if (result.success) return result.data;
  throw schemaError(result.error, locate);
}

/** Returns `undefined` if the schema has an async check. That check runs later, on the whole file. */
export function tryParseSync(schema: Schema, value: unknown): Result | undefined {
  try {
    return z.safeParse(schema, value, { error: adviceOn });
  } catch {
    return undefined;
  }
}

/** A schema with an async check is taken to fit. */
export function fits(schema: Schema, value: unknown): boolean {
  return tryParseSync(schema, value)?.success ?? true;
}

/** Replaces Zod's message where that would not tell whoever edited the file what to change. */
function adviceOn(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== "invalid_type") return undefined;
  const { expected } = issue;
  const input = issue.input instanceof TypeMismatch ? issue.input.value : issue.input;
  if (input === undefined) return `it is missing or empty; expected ${expected}`;
  const text = typeof input === "string" ? input.trim() : undefined;
  if (text === "") return `it is empty; expected ${expected}, so fill it in, or make the field optional`;
  if (text && WORD_FOR_NO_VALUE.test(text))
    return `it is a word for no value; expected ${expected}, so fill it in, or leave it empty if the field is optional`;
  if (expected === "date") return "expected a date as YYYY-MM-DD, with or without a time";
  if (text && expected === "number" && CURRENCY_OR_PERCENT.test(text))
    return "expected a plain number; write it without a percent or currency sign";
  if (text && SPREADSHEET_ERROR.test(text))
    return "it is a spreadsheet's error; fix the formula, and export again";
  if (text && expected === "number")
    return "expected number, but it is text; write digits only, with no unit or note";
  // Zod's own message would name the class `TypeMismatch` as what it received.
  return input === issue.input ? undefined : `expected ${expected}`;
}

export function schemaError(error: z.core.$ZodError, locate: Locate): ContentError {
  const { issues } = error;
  const shown = issues
    .slice(0, MAX_ISSUES_SHOWN)
    .map(({ path, message }) => `${locate(path)}: ${message.slice(0, MAX_ISSUE_LENGTH)}`);
  if (issues.length > shown.length) shown.push(`and at least ${issues.length - shown.length} more`);
  return new ContentError(shown.join("; "), undefined, error);
}

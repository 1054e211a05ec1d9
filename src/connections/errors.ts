import { ConnectionError } from "../auth/connection-error.ts";
import { CorruptRecordError } from "../storage/errors.ts";

import { describeBlockedServer, isBlockedNetwork } from "../transport/index.ts";

/** Literal text, or the name of an input field. */
export type MessagePart = string | { readonly field: string };

/** Keeps the field names apart from the text, so that the admin API can spell them in snake_case. */
export class InvalidInputError extends ConnectionError {
  readonly #parts: readonly MessagePart[];

  constructor(...parts: MessagePart[]) {
    super(
      "INVALID_REQUEST",
      joinParts(parts, (field) => field),
    );
    this.#parts = parts;
  }

  messageWith(spell: (field: string) => string): string {
    return joinParts(this.#parts, spell);
  }
}

function joinParts(parts: readonly MessagePart[], spell: (field: string) => string): string {
  return parts.map((part) => (typeof part === "string" ? part : spell(part.field))).join("");
}

/** Lets a deletion go ahead when the record is corrupt. */
export function ignoreCorruptRecord(error: unknown): void {
  if (!(error instanceof CorruptRecordError)) throw error;
}

/** The message leaves out the id, which may be a token that was pasted in its place. */
export function notFound(what: "connection" | "link" | "portal" | "sign-in"): ConnectionError {
  return new ConnectionError("NOT_FOUND", `There is no ${what} with that id.`);
}

export function invalidRequest(...problem: MessagePart[]): InvalidInputError {
  return new InvalidInputError("Invalid request: ", ...problem, ".");
}

export function grantFailed(cause: unknown): ConnectionError {
  if (cause instanceof ConnectionError) return cause;
  return new ConnectionError(
    "SIGN_IN_FAILED",
    `Signing in to Databricks failed: ${describeCause(cause as Error)}`,
    { cause },
  );
}

function describeCause(cause: Error): string {
  return isBlockedNetwork(cause) ? describeBlockedServer(cause) : cause.message;
}

// A problem inside a file's content, found by code that does not know which file it is.
// Its message quotes no value, since any may be a secret.
import { InstallationError } from "./error.ts";

const MAX_FILE_MEGABYTES = 10;
export const MAX_FILE_BYTES = MAX_FILE_MEGABYTES * 1024 * 1024;
export const MAX_DEPTH = 100;
const MAX_PARTS_IN_MESSAGE = 20;
// Converting a file to Windows line ends twice leaves `\r\r\n`, which is still one line end.
const LINE_END = /\r\r?\n|\r|\n/;

export type FieldPath = readonly PropertyKey[];
/** Describes where a field is, for an error message. */
export type Locate = (field: FieldPath) => string;

export class ContentError extends Error {
  readonly code: "TOO_LARGE" | "VERSION_MISMATCH" | undefined;

  constructor(message: string, code?: ContentError["code"], cause?: unknown) {
    super(message, cause === undefined ? {} : { cause });
    this.code = code;
  }
}

/** A `catch` handler that turns a `ContentError` into an `InstallationError`, with the path and any warnings. */
export function rethrowFor(action: "load" | "save", path: string, warnings: Iterable<string> = []) {
  return (error: unknown): never => {
    if (!(error instanceof ContentError)) throw error;
    const code = error.code ?? (action === "load" ? "INVALID_FILE" : "INVALID_VALUE");
    const problem = [error.message, ...warnings].slice(0, MAX_PARTS_IN_MESSAGE).join("; ");
    const options = "cause" in error ? { cause: error.cause } : {};
    throw new InstallationError(code, path, `Cannot ${action} ${path}: ${problem}.`, options);
  };
}

export function tooDeep(): ContentError {
  return new ContentError(`it is nested more than ${MAX_DEPTH} levels deep`, "TOO_LARGE");
}

export function tooLong(): ContentError {
  const message = `a typed file may have ${MAX_FILE_MEGABYTES} MB at most; use upload and download for more`;
  return new ContentError(message, "TOO_LARGE");
}

export function errorAt(text: string, offset: number, problem: string): ContentError {
  const line = text.slice(0, offset).split(LINE_END).length;
  return new ContentError(`line ${line}: ${problem}`);
}

export function errorIn(field: FieldPath, problem: string): ContentError {
  return new ContentError(`${nameOf(field)}: ${problem}`);
}

/** Names a field for a message, as in `field stops[0].city`. */
export function nameOf(path: FieldPath): string {
  if (path.length === 0) return "the top level";
  const steps = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key).slice(0, 100)}`));
  return `field ${steps.join("").replace(/^\./, "")}`;
}

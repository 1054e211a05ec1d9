// Converts between a typed value and a file's bytes.
import { setImmediate } from "node:timers/promises";
import { ContentError, errorIn, MAX_FILE_BYTES, nameOf, tooLong } from "./content-error.ts";
import type { FileType, VersionKey } from "./define-file.ts";
import { InstallationError } from "./error.ts";
import { formatOf } from "./formats/index.ts";
import { decodeText } from "./formats/text.ts";
import { formsOf } from "./schema/forms.ts";
import type { Warnings } from "./schema/names.ts";
import { attachOriginals, type Originals, withOriginals } from "./schema/originals.ts";
import { check, parse } from "./schema/parse.ts";
import { typeBySchema } from "./schema/typing.ts";
import { formsOfRows, loadRows } from "./slices.ts";
import { checkLimits, firstDifference, toWritable } from "./values.ts";
import { upgrade, withVersion } from "./versions.ts";

const LARGE_FILE_BYTES = 1 << 18;
const MAX_WARNINGS_IN_ERROR = 20;

/** How a loaded file was written, apart from its value. Saving it again preserves this. */
export interface Style {
  readonly versionKey?: VersionKey | undefined;
  readonly originals?: Originals | undefined;
}

type Decoded = Style & { readonly value: unknown };

/** If the file is invalid, its warnings become part of the error. */
export async function decode(
  path: string,
  type: FileType,
  bytes: Uint8Array,
  onWarning: (message: string) => void,
): Promise<Decoded> {
  const warnings: Warnings = new Set();
  const decoded = await read(path, type, bytes, warnings).catch((error: unknown) => {
    if (error instanceof ContentError)
      error.message = [error.message, ...[...warnings].slice(0, MAX_WARNINGS_IN_ERROR)].join("; ");
    throw error;
  });
  for (const warning of warnings) onWarning(`In ${path}, ${warning}.`);
  attachOriginals(decoded.value, decoded.originals);
  return decoded;
}

/** The value of a missing file, provided that the schema has a default for every required field. */
export async function defaultsOf(path: string, { schema }: FileType): Promise<unknown> {
  for (const empty of [undefined, {}, []]) {
    const { data, success } = await parse(schema, empty);
    if (success) return data;
  }
  const message = `${path} does not exist, and its schema has a field without a default.`;
  throw new InstallationError("NOT_FOUND", path, message);
}

/** A `catch` handler that turns a `ContentError` into an `InstallationError` which names the file. */
export function rethrowFor(action: "load" | "save", path: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof ContentError)) throw error;
    const code = error.code ?? (action === "load" ? "INVALID_FILE" : "INVALID_VALUE");
    const message = `Cannot ${action} ${path}: ${error.message}.`;
    throw new InstallationError(code, path, message, "cause" in error ? { cause: error.cause } : undefined);
  };
}

async function read(
  path: string,
  type: FileType,
  bytes: Uint8Array,
  warnings: Warnings,
  known?: unknown,
): Promise<Decoded> {
  const { parseRows } = formatOf(path);
  if (parseRows)
    return { value: await loadRows(type.schema, parseRows(textOf(bytes), type, warnings), known) };
  const { value, ...style } = await readTyped(path, type, bytes, warnings);
  await yieldIfLarge(bytes.length);
  return { value: await check(type.schema, value, nameOf), ...style };
}

function textOf(bytes: Uint8Array): string {
  if (bytes.length > MAX_FILE_BYTES) throw tooLong();
  const text = decodeText(bytes);
  if (text.trim() === "") throw new ContentError("it is empty");
  return text;
}

/** A separate function, so that the text and its untyped scalars can be freed before Zod makes its copy. */
async function readTyped(
  path: string,
  type: FileType,
  bytes: Uint8Array,
  warnings: Warnings,
): Promise<Decoded> {
  const { content, versionKey } = await upgrade(formatOf(path).parse(textOf(bytes)), type);
  await yieldIfLarge(bytes.length);
  return { ...typeBySchema(content, type.schema, nameOf, warnings), versionKey };
}

/** Reads the bytes back before it returns them, and throws if they would load as a different value. */
export async function encode(path: string, type: FileType, given: unknown, style: Style): Promise<Buffer> {
  const format = formatOf(path, type.schema);
  checkLimits(given);
  const { value, stored } = await (format.parseRows ? formsOfRows : formsOf)(type.schema, given);
  // A table has its keys once, in its header.
  await yieldIfLarge(checkLimits(stored, !format.parseRows));
  const content = withOriginals(toWritable(stored), given, style.originals, format.dialect);
  const bytes = Buffer.from(format.stringify(withVersion(content, type, style.versionKey), type));
  await yieldIfLarge(bytes.length);
  const field = firstDifference(value, (await read(path, type, bytes, new Set(), value)).value);
  if (field)
    throw errorIn(field, `it would load as another value, since ${format.name} cannot tell the two apart`);
  return bytes;
}

/** Yields to the event loop, so that other callers are served between the phases of a large file. */
async function yieldIfLarge(bytes: number): Promise<void> {
  if (bytes > LARGE_FILE_BYTES) await setImmediate();
}

// Converts between a typed value and a file's bytes. Here, a type's `file` is the whole path.
import { setImmediate } from "node:timers/promises";
import { ContentError, errorIn, MAX_FILE_BYTES, nameOf, tooLong } from "./content-error.ts";
import type { FileType, VersionKey } from "./define-file.ts";
import { formatOf } from "./formats/index.ts";
import { decodeText } from "./formats/text.ts";
import { formsOf } from "./schema/forms.ts";
import { type Originals, useOriginals } from "./schema/originals.ts";
import { check } from "./schema/parse.ts";
import { typeDocument } from "./schema/typing.ts";
import { formsOfRows, loadRows } from "./slices.ts";
import { checkLimits, firstDifference, toWritable } from "./values.ts";
import { upgrade, withVersion } from "./versions.ts";
import type { Warnings } from "./warnings.ts";

const LARGE_FILE_BYTES = 1 << 18;

/** How a loaded file was written, apart from its value. Saving it again preserves this. */
export type Style = { readonly versionKey?: VersionKey; readonly originals?: Originals };
type Decoded = Style & { readonly value: unknown };

/** To save memory, a table shares the rows that it has in common with `known`. */
export async function decode(
  type: FileType,
  bytes: Uint8Array,
  warnings: Warnings,
  known?: unknown,
): Promise<Decoded> {
  const table = formatOf(type.file).parseRows?.(textOf(bytes), type, warnings);
  if (table) return { value: await loadRows(type.schema, table, known) };
  const { value, ...style } = await readTyped(type, bytes, warnings);
  await yieldIfLarge(bytes.length);
  return { value: await check(type.schema, value, nameOf), ...style };
}

/** A separate function, so that the text and its untyped scalars can be freed before Zod makes its copy. */
async function readTyped(type: FileType, bytes: Uint8Array, warnings: Warnings): Promise<Decoded> {
  const { content, versionKey } = await upgrade(formatOf(type.file).parse(textOf(bytes)), type);
  await yieldIfLarge(bytes.length);
  return { ...typeDocument(content, type.schema, warnings), versionKey };
}

function textOf(bytes: Uint8Array): string {
  if (bytes.length > MAX_FILE_BYTES) throw tooLong();
  const text = decodeText(bytes);
  if (text.trim() === "") throw new ContentError("it is empty");
  return text;
}

/** Reads the bytes back before it returns them, and throws if they would load as a different value. */
export async function encode(type: FileType, given: unknown, style: Style = {}): Promise<Buffer> {
  const format = formatOf(type.file, type.schema);
  checkLimits(given);
  const { value, stored } = await (format.parseRows ? formsOfRows : formsOf)(type.schema, given);
  // A table has its keys once, in its header.
  await yieldIfLarge(checkLimits(stored, !format.parseRows));
  const content = useOriginals(toWritable(stored), given, style.originals, format.dialect);
  const bytes = Buffer.from(format.stringify(withVersion(content, type, style.versionKey), type));
  await yieldIfLarge(bytes.length);
  const field = firstDifference(value, (await decode(type, bytes, new Set(), value)).value);
  if (!field) return bytes;
  throw errorIn(field, `it would load as another value, since ${format.name} cannot tell the two apart`);
}

/** Yields to the event loop, so that other callers are served between the phases of a large file. */
async function yieldIfLarge(bytes: number): Promise<void> {
  if (bytes > LARGE_FILE_BYTES) await setImmediate();
}

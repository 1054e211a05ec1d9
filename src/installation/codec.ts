// Converts between a typed value and a file's bytes. Callers set the type's `file` to the file's whole path.
import { setImmediate } from "node:timers/promises";
import { ContentError, errorIn, MAX_FILE_BYTES, nameOf, tooLong } from "./content-error.ts";
import type { FileType, VersionKey } from "./define-file.ts";
import { checkFormat, formatOf } from "./formats/index.ts";
import { decodeText } from "./formats/text.ts";
import { formsOf } from "./schema/forms.ts";
import { type Originals, useOriginals } from "./schema/originals.ts";
import { check } from "./schema/parse.ts";
import { typeDocument } from "./schema/typing.ts";
import { formsOfRows, loadRows } from "./slices.ts";
import { checkLimits, firstDifference, toWritable } from "./values.ts";
import { upgrade, withVersion } from "./versions.ts";
import type { Warnings } from "./warnings.ts";

const LARGE_FILE_BYTES = 256 * 1024;

/** How a loaded file was written, apart from its value. Saving it again preserves this. */
export type Style = { readonly versionKey?: VersionKey; readonly originals?: Originals };
type Decoded = Style & { readonly value: unknown };

/** `expected` is the value that `encode` has just written. To save memory, a table reuses its equal rows. */
export async function decode(
  type: FileType,
  bytes: Uint8Array,
  warnings: Warnings,
  expected?: unknown,
): Promise<Decoded> {
  const table = formatOf(type.file).parseRows?.(textOf(bytes), type, warnings);
  if (table) return { value: await loadRows(type.schema, table, expected) };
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
  checkFormat(type.file, type.schema);
  const format = formatOf(type.file);
  const isTable = format.parseRows !== undefined;
  checkLimits(given);
  const { value, stored } = isTable
    ? await formsOfRows(type.schema, given)
    : await formsOf(type.schema, given);
  // A table writes its keys only once, in its header, so they do not count towards the size of each row.
  const leastBytes = checkLimits(stored, { countsKeys: !isTable });
  await yieldIfLarge(leastBytes);

  const content = useOriginals(toWritable(stored), given, style.originals, format.dialect);
  const bytes = Buffer.from(format.stringify(withVersion(content, type, style.versionKey), type));
  await yieldIfLarge(bytes.length);

  const readBack = await decode(type, bytes, new Set(), value);
  const field = firstDifference(value, readBack.value);
  if (field)
    throw errorIn(field, `it would load as another value, since ${format.name} cannot tell the two apart`);
  return bytes;
}

/** Yields to the event loop, so that other callers are served between the phases of a large file. */
async function yieldIfLarge(bytes: number): Promise<void> {
  if (bytes > LARGE_FILE_BYTES) await setImmediate();
}

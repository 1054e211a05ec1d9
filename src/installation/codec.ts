// Between a typed value and a file's bytes.
import { setImmediate } from "node:timers/promises";
import { ContentError, located, MAX_FILE_BYTES, nameOf, tooLong } from "./content-error.ts";
import type { FileType, VersionKey } from "./define-file.ts";
import { InstallationError } from "./error.ts";
import { formatOf } from "./formats/index.ts";
import { decodeText } from "./formats/text.ts";
import { formsOf } from "./schema/forms.ts";
import { attachOriginals, type Originals, withOriginals } from "./schema/originals.ts";
import { check, parse } from "./schema/parse.ts";
import { typeBySchema } from "./schema/typing.ts";
import { SlicedList } from "./slices.ts";
import { checkLimits, firstDifference, toWritable } from "./values.ts";
import { upgrade, withVersion } from "./versions.ts";

const LARGE_FILE_BYTES = 1 << 18;

/** How a file was written, beyond its value. A save keeps to it. */
export interface Style {
  readonly versionKey?: VersionKey | undefined;
  readonly originals?: Originals | undefined;
}

interface Decoded {
  readonly value: unknown;
  readonly style: Style;
}

export async function decode(path: string, type: FileType, bytes: Uint8Array): Promise<Decoded> {
  const decoded = await read(path, type, bytes).catch((error: unknown) => rethrow(error, "load", path));
  attachOriginals(decoded.value, decoded.style.originals, formatOf(path).name);
  return decoded;
}

export function encode(path: string, type: FileType, value: unknown, style: Style = {}): Promise<Uint8Array> {
  return write(path, type, value, style).catch((error: unknown) => rethrow(error, "save", path));
}

/** What a missing file stands for, if the schema has a default for all that it needs. */
export async function defaultsOf(path: string, { schema }: FileType): Promise<unknown> {
  for (const nothing of [undefined, {}, []]) {
    const { data, success } = await parse(schema, nothing);
    if (success) return data;
  }
  throw new InstallationError(
    "NOT_FOUND",
    path,
    `${path} does not exist, and its schema has a field without a default.`,
  );
}

export function rethrow(error: unknown, action: "load" | "save", path: string): never {
  if (!(error instanceof ContentError)) throw error;
  const code = error.code ?? (action === "load" ? "INVALID_FILE" : "INVALID_VALUE");
  const message = `Cannot ${action} ${path}: ${error.field ? `${nameOf(error.field)}: ` : ""}${error.message}.`;
  throw new InstallationError(code, path, message, "cause" in error ? { cause: error.cause } : undefined);
}

async function read(path: string, type: FileType, bytes: Uint8Array): Promise<Decoded> {
  const { parseList } = formatOf(path, type.schema);
  const list = parseList && SlicedList.of(type.schema);
  if (list) {
    const { typed, originals } = await list.load(parseList(textOf(bytes), type.schema));
    return { value: typed, style: { originals } };
  }
  const { typed, locate, style } = await readTyped(path, type, bytes);
  await pause(bytes.length);
  return { value: await check(type.schema, typed, locate), style };
}

function textOf(bytes: Uint8Array): string {
  if (bytes.length > MAX_FILE_BYTES) throw tooLong();
  const text = decodeText(bytes);
  if (text.trim() === "") throw new ContentError("it is empty");
  return text;
}

/** Apart from `read`, so that the text and its untyped scalars are garbage before Zod makes its copy. */
async function readTyped(path: string, type: FileType, bytes: Uint8Array) {
  const format = formatOf(path, type.schema);
  const { content, locate = nameOf } = format.parse(textOf(bytes), type.schema);
  await pause(bytes.length);
  try {
    const upgraded = await upgrade(content, type);
    const { typed, originals } = typeBySchema(
      upgraded.content,
      type.schema,
      upgraded.wasMigrated || !format.repeatsKeys,
    );
    return { typed, locate, style: { versionKey: upgraded.key, originals } };
  } catch (error) {
    throw located(error, locate);
  }
}

/** Only bytes that have been read back as the same value get out of here. */
async function write(
  path: string,
  type: FileType,
  given: unknown,
  { versionKey, originals }: Style,
): Promise<Uint8Array> {
  const format = formatOf(path, type.schema);
  checkLimits(given);
  const list = format.parseList && Array.isArray(given) && SlicedList.of(type.schema);
  const { value, stored } = await (list ? list.formsOf(given) : formsOf(type.schema, given));
  await pause(checkLimits(stored, format.repeatsKeys));
  const content = withOriginals(toWritable(stored), given, originals, format.name);
  const bytes = Buffer.from(format.stringify(withVersion(content, type, versionKey), type.schema));
  await pause(bytes.length);
  const field = list
    ? await list.firstDifference(value as unknown[], format.parseList(textOf(bytes), type.schema))
    : firstDifference(value, (await read(path, type, bytes)).value);
  if (!field) return bytes;
  throw new ContentError(`it would load as another value, since ${format.name} cannot tell the two apart`, {
    field,
  });
}

/** Lets other callers be served between the phases of a large file. */
async function pause(bytes: number): Promise<void> {
  if (bytes > LARGE_FILE_BYTES) await setImmediate();
}

// A page of a file's text. Its token carries the position and the file's version, so any replica can serve the next.
import { hash } from "node:crypto";
import type { Encoding } from "../../util/encoding.ts";
import type { Json } from "../../pool/api.ts";
import { InvalidArgumentsError, ToolError } from "../toolkit/errors.ts";
import { PAGE_BYTES, sizeOf } from "../toolkit/truncate.ts";
import type { Handler } from "../toolkit/tool.ts";
import { describeBinary, isBinary } from "./binary.ts";
import { parseLocation } from "./location.ts";
import { fetchSlice } from "./slices.ts";
import { sniffEncoding, takeText } from "./text.ts";

// More than a page can hold, even in UTF-16. So a page never ends in a split character, and leftover bytes mean that
// more follows.
const SLICE_BYTES = 2 * PAGE_BYTES + 16;

interface Position {
  readonly offset: number;
  readonly encoding: Encoding;
  readonly version: string;
}

export const readFile: Handler<"read_file"> = async ({ path, page_token }, { api }) => {
  const location = parseLocation(path);
  const from = page_token === undefined ? undefined : readToken(location.path, page_token);
  const first = from?.offset ?? 0;
  const slice = await fetchSlice(api, location, first, SLICE_BYTES);
  if (!slice) return { path, type: "DIRECTORY", note: "This path can only be listed: use list_files." };
  const version = digest(slice.version);
  if (from && from.version !== version)
    throw new ToolError(
      "The file has changed since the last page, so its pages would not join up. Read it again without page_token.",
      "FILE_CHANGED",
    );

  const { encoding, markBytes } = from
    ? { encoding: from.encoding, markBytes: 0 }
    : sniffEncoding(slice.bytes);
  const page = takeText(slice.bytes.subarray(markBytes), encoding, PAGE_BYTES - sizeOf(path));
  if (!from && isBinary(page))
    return { path, ...slice.about, binary: true, note: describeBinary(slice.bytes) };

  const result: Json = { path, ...slice.about, encoding, text: page.text };
  const used = markBytes + page.bytes;
  if (used < slice.bytes.length)
    result.next_page_token = writeToken(location.path, { offset: first + used, encoding, version });
  if (page.hasInvalidBytes)
    result.note = `Some bytes are not ${encoding}, and are shown as ${encoding === "utf-8" ? "Windows-1252" : "U+FFFD"}.`;
  return result;
};

/** The check digits catch a token that was mistyped or is another file's. */
function writeToken(path: string, { offset, encoding, version }: Position): string {
  const position = `${offset}.${encoding}.${version}`;
  return `${position}.${digest(`${position} ${path}`)}`;
}

function readToken(path: string, token: string): Position {
  const [, offset, encoding, version] = /^(\d{1,15})\.(utf-(?:8|16le|16be))\.(\w+)\./.exec(token) ?? [];
  const position = { offset: Number(offset), encoding, version } as Position;
  if (offset && token === writeToken(path, position)) return position;
  throw new InvalidArgumentsError(
    "page_token is not one that this file gave. Copy next_page_token exactly, or leave it out for the first page.",
  );
}

function digest(text: string): string {
  return hash("sha256", text).slice(0, 8);
}

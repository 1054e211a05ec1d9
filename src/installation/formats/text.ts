// From bytes to text, as Notepad, Excel and the workspace's editor save them.
import { decodeWindows1252, detectEncoding } from "../../util/encoding.ts";
import { ContentError, errorAt } from "../content-error.ts";

// The first four bytes, in hexadecimal.
const UTF_32_MARKS = ["fffe0000", "0000feff"];
const ZIP_AND_XLS_SIGNATURES = ["504b0304", "d0cf11e0"];
const BYTE_ORDER_MARKS = /^\uFEFF+/;

// These match bytes, read as Latin-1.
const UTF_8_CHARACTER = /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xF4][\x80-\xBF]{2}/;
const UNUSED_IN_WINDOWS_1252 = /[\x81\x8D\x8F\x90\x9D]/;
// No Western word has this many accented letters in a row.
const FOUR_HIGH_BYTES = /[\x80-\xFF]{4}/;
// An accented last letter and the punctuation after it, as in `Gruß“` or `JOSÉ’S`, are valid UTF-8 only by chance.
const WORD_END = /(?<=[A-Za-z\xC0-\xFF])[\xC6-\xEF][\x85\x91-\x94\x96\x97\xA0\xAB\xAE\xBB]+(?![\x80-\xFF])/g;

export function decodeText(given: Uint8Array): string {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.byteLength);
  const start = bytes.toString("hex", 0, 4);
  if (UTF_32_MARKS.includes(start)) throw new ContentError("it is UTF-32; save it as UTF-8");
  if (ZIP_AND_XLS_SIGNATURES.includes(start))
    throw new ContentError("it is a workbook or an archive, not text; save it as CSV UTF-8");

  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(BYTE_ORDER_MARKS, "");
  } catch {
    if (encoding !== "utf-8") throw new ContentError("it is UTF-16 that is cut off or damaged");
  }
  if (mayBeWindows1252(bytes)) return decodeWindows1252(bytes);
  const lossy = bytes.toString();
  const problem = "the text is cut off, or its encoding is neither UTF-8 nor Windows-1252; save it as UTF-8";
  throw errorAt(lossy, lossy.indexOf("\uFFFD"), problem);
}

/** Any bytes decode as Windows-1252, so this looks for signs of damaged UTF-8, or of a third encoding. */
function mayBeWindows1252(bytes: Buffer): boolean {
  const text = bytes.toString("latin1").replaceAll(WORD_END, "");
  return ![UTF_8_CHARACTER, UNUSED_IN_WINDOWS_1252, FOUR_HIGH_BYTES].some((sign) => sign.test(text));
}

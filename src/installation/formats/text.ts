// From bytes to text, as Notepad, Excel and the workspace's editor save them.
import { decodeWindows1252, detectEncoding } from "../../util/encoding.ts";
import { ContentError, errorAt } from "../content-error.ts";

// A UTF-8 character, a byte that Windows-1252 lacks, or more accents in a row than any Western word has.
const NOT_WINDOWS_1252 =
  /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xF4][\x80-\xBF]{2}|[\x81\x8D\x8F\x90\x9D]|[\x80-\xFF]{4}/;
// The last letter of a word and the punctuation after it, as in `Gruß“` or `JOSÉ’S`, are UTF-8 only by chance.
const WORD_END = /(?<=[A-Za-z\xC0-\xFF])[\xC6-\xEF][\x85\x91-\x94\x96\x97\xA0\xAB\xAE\xBB]+(?![\x80-\xFF])/g;

export function decodeText(given: Uint8Array): string {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.byteLength);
  const start = bytes.toString("hex", 0, 4);
  if (/^(?:fffe0000|0000feff)/.test(start)) throw new ContentError("it is UTF-32; save it as UTF-8");
  if (/^(?:504b0304|d0cf11e0)/.test(start))
    throw new ContentError("it is a workbook or an archive, not text; save it as CSV UTF-8");

  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, "");
  } catch {
    if (encoding !== "utf-8") throw new ContentError("it is UTF-16 that is cut off or damaged");
  }
  if (!NOT_WINDOWS_1252.test(bytes.toString("latin1").replaceAll(WORD_END, "")))
    return decodeWindows1252(bytes);
  const lossy = bytes.toString();
  const problem = "the text is cut off, or its encoding is neither UTF-8 nor Windows-1252; save it as UTF-8";
  throw errorAt(lossy, lossy.indexOf("\uFFFD"), problem);
}

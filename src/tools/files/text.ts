// Decodes one character at a time, so that a page ends at a known byte offset and still fits when JSON-escaped.
import { isUtf8 } from "node:buffer";
import { decodeWindows1252, type Encoding, readByteOrderMark } from "../../util/encoding.ts";

const SAMPLE_BYTES = 8000;

interface Character {
  readonly text: string;
  readonly bytes: number;
  /** It is not valid in the file's encoding. */
  readonly isInvalid?: boolean;
}

interface Text {
  readonly text: string;
  /** How many of the bytes it stands for. */
  readonly bytes: number;
  readonly hasInvalidBytes: boolean;
}

/** The file may be binary, so without a byte order mark it counts as UTF-16 only if it is mostly ASCII. */
export function sniffEncoding(head: Buffer): { encoding: Encoding; markBytes: number } {
  const marked = readByteOrderMark(head);
  if (marked) return marked;
  const sample = head.toString("latin1", 0, SAMPLE_BYTES);
  const isMostly = (pair: RegExp): boolean => (sample.match(pair)?.length ?? 0) > sample.length * 0.4;
  if (!isMostly(/[\t\n\r -~]\0|\0[\t\n\r -~]/g)) return { encoding: "utf-8", markBytes: 0 };
  return { encoding: sample.indexOf("\0") % 2 === 1 ? "utf-16le" : "utf-16be", markBytes: 0 };
}

/** The text that fits in `budget` bytes of JSON. It ends with a whole line, unless that would lose half of it. */
export function takeText(bytes: Buffer, encoding: Encoding, budget: number): Text {
  let text = "";
  let at = 0;
  let left = budget;
  let hasInvalidBytes = false;
  let wholeLines: Text | undefined;
  while (at < bytes.length) {
    const character = encoding === "utf-8" ? readUtf8(bytes, at) : readUtf16(bytes, at, encoding);
    left -= sizeInJson(character.text);
    if (left < 0) return wholeLines ?? { text, bytes: at, hasInvalidBytes };
    text += character.text;
    at += character.bytes;
    hasInvalidBytes ||= character.isInvalid === true;
    if (character.text === "\n" && left < budget / 2) wholeLines = { text, bytes: at, hasInvalidBytes };
  }
  return { text, bytes: at, hasInvalidBytes };
}

function sizeInJson(character: string): number {
  const isPlain = character >= " " && character <= "~" && character !== '"' && character !== "\\";
  return isPlain ? 1 : Buffer.byteLength(JSON.stringify(character)) - 2;
}

/** A byte that is not UTF-8 is read as Excel and older Windows programs write it. */
function readUtf8(bytes: Buffer, at: number): Character {
  const lead = bytes[at]!;
  if (lead < 0x80) return { text: String.fromCharCode(lead), bytes: 1 };
  const sequence = bytes.subarray(at, at + (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4));
  if (isUtf8(sequence)) return { text: sequence.toString(), bytes: sequence.length };
  return { text: decodeWindows1252(bytes.subarray(at, at + 1)), bytes: 1, isInvalid: true };
}

function readUtf16(bytes: Buffer, at: number, encoding: Encoding): Character {
  const read = encoding === "utf-16le" ? "readUInt16LE" : "readUInt16BE";
  const unitAt = (index: number): string =>
    index + 2 > bytes.length ? "" : String.fromCharCode(bytes[read](index));
  const unit = unitAt(at);
  const text = unit.isWellFormed() ? unit : unit + unitAt(at + 2);
  if (text && text.isWellFormed()) return { text, bytes: 2 * text.length };
  return { text: "\uFFFD", bytes: unit ? 2 : 1, isInvalid: true };
}

// Parses a JSON array of rows as its bytes arrive. Parsing a whole chunk at once would hold ten times its size in memory.
import { tryParseJson } from "../util/try-json.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;

export class RowSplitter {
  /** The bytes after the last whole row. */
  #pieces: Uint8Array[] = [];
  #pendingBytes = 0;
  /** A row that spans many pieces is looked at again only when they have doubled, which keeps the work linear. */
  #lookAgainAt = 0;
  #hasRows = false;

  /** Returns the rows that `piece` completes, or `undefined` if the text is not an array of rows. */
  write(piece: Uint8Array): unknown[] | undefined {
    this.#pieces.push(piece);
    this.#pendingBytes += piece.length;
    if (this.#pendingBytes < this.#lookAgainAt) return [];
    const bytes = Buffer.concat(this.#pieces);

    // The last bracket nearly always ends a row. If it is in a string or ends the array, the parse fails.
    let end = bytes.lastIndexOf(CLOSE_LIST) + 1;
    let rows = end > 0 ? this.#parse(bytes, end, "]") : undefined;
    if (!rows) {
      end = endOfLastRow(bytes, this.#hasRows ? 1 : 0);
      rows = end > 0 ? this.#parse(bytes, end, "]") : [];
    }
    this.#hasRows ||= end > 0;
    this.#pieces = [bytes.subarray(end)];
    this.#pendingBytes = bytes.length - end;
    this.#lookAgainAt = 2 * this.#pendingBytes;
    return rows;
  }

  /** Returns the last rows, or `undefined` if the array is not complete. */
  end(): unknown[] | undefined {
    const bytes = Buffer.concat(this.#pieces);
    return this.#parse(bytes, bytes.length, "");
  }

  #parse(bytes: Buffer, end: number, closer: string): unknown[] | undefined {
    // After a row the text goes on with a comma, so a stand-in is put before it.
    const opener = this.#hasRows ? "[0" : "";
    const rows = tryParseJson(opener + bytes.toString("utf8", 0, end) + closer);
    if (!Array.isArray(rows)) return undefined;
    return this.#hasRows ? rows.slice(1) : rows;
  }
}

/** The offset after the last whole row, or 0. `depth` is how many brackets are open at the start. */
function endOfLastRow(bytes: Buffer, depth: number): number {
  let end = 0;
  let isInString = false;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (isInString && byte === BACKSLASH) at++;
    else if (byte === QUOTE) isInString = !isInString;
    else if (isInString) continue;
    else if (byte === OPEN_LIST) depth++;
    else if (byte === CLOSE_LIST && --depth === 1) end = at + 1;
  }
  return end;
}

// Reads a response of up to 25 MiB as it arrives, and keeps only the rows that one page could hold.
// A row is recognized by its shape: nothing else in these responses is a list directly inside a list.
import type { BodyCollector } from "../transport/index.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
// Stopping early closes the socket, so a short remainder is read to the end.
const WORTH_STOPPING_BYTES = 128 << 10;

export class RowWindow implements BodyCollector {
  /** All the rows that went by, kept or not. */
  rowCount = 0;
  keptBytes = 0;
  isFull = false;
  readonly #firstRow: number;
  readonly #bytes: number;
  readonly #needs: readonly string[];

  readonly #kept: Buffer[] = [];
  #keptRows = 0;
  #isKeeping = true;
  /** The offset of the first kept row among the kept bytes, once that row has begun. */
  #windowStart: number | undefined;

  /** The brackets that would close what is open, outermost first. */
  readonly #closers: number[] = [];
  /** How many brackets are open between two rows. It is `undefined` outside the list of rows. */
  #rowsDepth: number | undefined;
  #lastBracket: number | undefined;
  #isInString = false;
  /** 1 if the last chunk ended in a backslash, whose character is yet to come. */
  #overrun = 0;

  /** The bytes received since the page became full. */
  #surplusBytes = 0;
  #hasCheckedFields = false;

  /** Keeps the rows from `firstRow` up to the one that passes `bytes`, and the fields in `needs`. */
  constructor(firstRow: number, bytes: number, needs: readonly string[] = []) {
    this.#needs = needs;
    this.#firstRow = firstRow;
    this.#bytes = bytes;
  }

  /** The response, which is still JSON, without the other rows. */
  get body(): Buffer {
    return Buffer.concat(this.isFull ? [...this.#kept, this.#ending] : this.#kept);
  }

  write(chunk: Uint8Array): void {
    let isInString = this.#isInString;
    let keptFrom = 0;
    let at = isInString ? skipText(chunk, this.#overrun) : this.#overrun;
    for (; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte === QUOTE) {
        isInString = !isInString;
      } else if (isInString) {
        if (byte === BACKSLASH) at++;
      } else if (byte === OPEN_LIST || byte === CLOSE_LIST || byte === OPEN_OBJECT || byte === CLOSE_OBJECT) {
        const position = this.keptBytes + at - keptFrom;
        const opens = byte === OPEN_LIST || byte === OPEN_OBJECT;
        const keeps = opens ? this.#onOpen(byte, position) : this.#onClose(position);
        this.#lastBracket = byte;
        if (keeps === this.#isKeeping) continue;
        if (keeps) keptFrom = at;
        else this.#keep(chunk.subarray(keptFrom, byte === CLOSE_LIST ? at + 1 : at));
        this.#isKeeping = keeps;
      }
    }
    if (this.#isKeeping) this.#keep(chunk.subarray(keptFrom));
    this.#isInString = isInString;
    this.#overrun = at - chunk.length;
    this.#stopIfFull(chunk.length);
  }

  /** Returns whether to keep what follows. `position` counts kept bytes, and means something only while keeping. */
  #onOpen(bracket: number, position: number): boolean {
    const depth = this.#closers.length;
    if (bracket === OPEN_LIST && this.#lastBracket === OPEN_LIST) this.#rowsDepth ??= depth;
    this.#closers.push(bracket === OPEN_LIST ? CLOSE_LIST : CLOSE_OBJECT);
    if (depth !== this.#rowsDepth) return this.#isKeeping;

    const row = this.rowCount++;
    if (row === this.#firstRow) this.#windowStart = this.#isKeeping ? position : this.keptBytes;
    const keeps = row === this.#firstRow || (row > this.#firstRow && this.#isKeeping);
    if (keeps) this.#keptRows++;
    return keeps;
  }

  /** As `#onOpen`, for a closing bracket. */
  #onClose(position: number): boolean {
    this.#closers.pop();
    const depth = this.#closers.length;
    if (this.#rowsDepth === undefined || depth > this.#rowsDepth) return this.#isKeeping;
    const endsRow = depth === this.#rowsDepth;
    if (endsRow) return this.#isKeeping && position - this.#windowStart! <= this.#bytes;
    // The list of rows has ended, and the fields after it are kept.
    this.#rowsDepth = undefined;
    return true;
  }

  /** The brackets that make valid JSON of a response that is cut between two rows. */
  get #ending(): Buffer {
    return Buffer.from(this.#closers.slice(0, this.#rowsDepth).toReversed());
  }

  #stopIfFull(arrived: number): void {
    const isPastPage = !this.#isKeeping && this.rowCount > this.#firstRow + this.#keptRows;
    if (!isPastPage || this.#hasCheckedFields) return;
    this.#surplusBytes += arrived;
    if (this.#surplusBytes <= WORTH_STOPPING_BYTES) return;
    // The fields before the rows will not change, so they are looked at once.
    this.#hasCheckedFields = true;
    try {
      const head = Buffer.concat([Buffer.concat(this.#kept, this.#windowStart), this.#ending]);
      const fields = JSON.parse(head.toString()) as unknown;
      this.isFull = this.#needs.every((path) => path.split(".").reduce(fieldOf, fields) !== undefined);
    } catch {
      // Malformed JSON is reported later, when the whole response is parsed.
    }
  }

  #keep(bytes: Uint8Array): void {
    // A copy, since a view would hold the whole chunk in memory.
    this.#kept.push(Buffer.from(bytes));
    this.keptBytes += bytes.length;
  }
}

function fieldOf(value: unknown, name: string): unknown {
  return (value as Record<string, unknown> | undefined)?.[name];
}

/** Skips to the next quote or the end of the chunk, but stops before any backslashes that may escape it. */
function skipText(chunk: Uint8Array, from: number): number {
  const quote = chunk.indexOf(QUOTE, from);
  let at = quote < 0 ? Math.max(chunk.length, from) : quote;
  while (at > from && chunk[at - 1] === BACKSLASH) at--;
  return at;
}

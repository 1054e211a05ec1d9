// Reads an answer of up to 25 MiB as it arrives, and keeps only the rows that one page could hold.
// A row is known by its shape: nothing else in these answers is a list directly inside a list.

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');

export class RowWindow {
  /** All the rows that went by, kept or not. */
  rowCount = 0;
  readonly #firstRow: number;
  readonly #bytes: number;
  readonly #kept: Buffer[] = [];
  #keptBytes = 0;
  /** How many bytes had been kept before the first row that was. */
  #windowStart = Infinity;
  #isKeeping = true;
  #depth = 0;
  /** The depth inside the list of rows, while it is open. */
  #rowsDepth = NaN;
  #lastBracket = 0;
  #isInString = false;
  /** 1 if the last piece ended in a backslash, whose character is yet to come. */
  #overrun = 0;

  /** Keeps the rows from `firstRow` up to the one that passes `bytes`. */
  constructor(firstRow: number, bytes: number) {
    this.#firstRow = firstRow;
    this.#bytes = bytes;
  }

  /** The answer, which is still JSON, without the other rows. */
  get body(): Buffer {
    return Buffer.concat(this.#kept);
  }

  write(piece: Uint8Array): void {
    let isInString = this.#isInString;
    let keptFrom = 0;
    let at = this.#overrun;
    for (; at < piece.length; at++) {
      const byte = piece[at]!;
      if (byte === QUOTE) {
        isInString = !isInString;
      } else if (isInString) {
        if (byte === BACKSLASH) at++;
      } else if (byte === OPEN_LIST || byte === CLOSE_LIST || byte === OPEN_OBJECT || byte === CLOSE_OBJECT) {
        const keeps = this.#keepsAfter(byte, this.#keptBytes + at - keptFrom);
        if (keeps === this.#isKeeping) continue;
        if (keeps) keptFrom = at;
        else this.#keep(piece.subarray(keptFrom, byte === CLOSE_LIST ? at + 1 : at));
        this.#isKeeping = keeps;
      }
    }
    if (this.#isKeeping) this.#keep(piece.subarray(keptFrom));
    this.#isInString = isInString;
    this.#overrun = at - piece.length;
  }

  /** `position` counts kept bytes, and means something only while keeping. */
  #keepsAfter(bracket: number, position: number): boolean {
    const opens = bracket === OPEN_LIST || bracket === OPEN_OBJECT;
    if (bracket === OPEN_LIST && this.#lastBracket === OPEN_LIST) this.#rowsDepth ||= this.#depth;
    this.#lastBracket = bracket;
    const outerDepth = opens ? this.#depth++ : --this.#depth;

    if (outerDepth < this.#rowsDepth) {
      this.#rowsDepth = NaN;
      return true;
    }
    if (outerDepth !== this.#rowsDepth) return this.#isKeeping;
    if (!opens) return this.#isKeeping && position - this.#windowStart <= this.#bytes;
    const row = this.rowCount++;
    if (row !== this.#firstRow) return row > this.#firstRow && this.#isKeeping;
    this.#windowStart = this.#isKeeping ? position : this.#keptBytes;
    return true;
  }

  #keep(bytes: Uint8Array): void {
    // A copy, since a view would hold the whole piece in memory.
    this.#kept.push(Buffer.from(bytes));
    this.#keptBytes += bytes.length;
  }
}

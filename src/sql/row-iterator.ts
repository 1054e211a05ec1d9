// Hands out rows one at a time from batches. It is not a generator, for two reasons: a generator's `return` waits behind
// a pending `next`, and so could not cancel a running statement, and each of its yields costs as much as reading a row.
import type { RowReader } from "./rows.ts";

export interface RowBatch<Row> {
  readonly cells: readonly unknown[];
  readonly reader: RowReader<Row>;
  /** Once it has aborted, the rest of the batch is dropped. */
  readonly signal: AbortSignal;
}

const DONE = { done: true, value: undefined } as const;

export class RowIterator<Row> implements AsyncIterableIterator<Row> {
  readonly #closed = new AbortController();
  readonly #batches: AsyncGenerator<RowBatch<Row>>;
  #batch: RowBatch<Row> | undefined;
  #position = 0;
  /** The result that is being waited for. Later calls of `next` queue behind it. */
  #pending: Promise<IteratorResult<Row>> | undefined;

  /** `closed` aborts when the reader leaves. */
  constructor(readBatches: (closed: AbortSignal) => AsyncGenerator<RowBatch<Row>>) {
    this.#batches = readBatches(this.#closed.signal);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Row>> {
    if (this.#pending) {
      const again = (): Promise<IteratorResult<Row>> => this.next();
      return this.#pending.then(again, again);
    }
    const batch = this.#batch;
    if (!batch || this.#position === batch.cells.length || batch.signal.aborted)
      return this.#waitFor(this.#firstOfNextBatch());
    try {
      const row = batch.reader.read(batch.cells[this.#position++]);
      return row instanceof Promise
        ? this.#waitFor(resultOf(row))
        : Promise.resolve({ done: false, value: row });
    } catch (error) {
      return this.#waitFor(Promise.reject(error));
    }
  }

  async return(): Promise<IteratorResult<Row>> {
    this.#closed.abort();
    // Cancelling a download that the signal has just aborted rejects.
    await this.#batches.return(undefined).catch(() => undefined);
    return DONE;
  }

  async #firstOfNextBatch(): Promise<IteratorResult<Row>> {
    for (;;) {
      const { done, value: batch } = await this.#batches.next();
      if (done) return DONE;
      if (batch.cells.length === 0 || batch.signal.aborted) continue;
      this.#batch = batch;
      this.#position = 1;
      return resultOf(batch.reader.read(batch.cells[0]));
    }
  }

  /** An error ends the iteration, and closes it, since a loop that gets an error does not call `return`. */
  #waitFor(result: Promise<IteratorResult<Row>>): Promise<IteratorResult<Row>> {
    const close = async (error: unknown): Promise<IteratorResult<Row>> => {
      if (this.#closed.signal.aborted) return DONE;
      await this.return();
      throw error;
    };
    this.#pending = result.catch(close).finally(() => (this.#pending = undefined));
    return this.#pending;
  }
}

async function resultOf<Row>(row: Row | Promise<Row>): Promise<IteratorResult<Row>> {
  return { done: false, value: await row };
}

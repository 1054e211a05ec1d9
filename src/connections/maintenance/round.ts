// One round of maintenance. An error in one record is collected, and the others go on.
import { setImmediate } from "node:timers/promises";
import { ConnectionError } from "../../auth/connection-error.ts";
import { StoreError } from "../../storage/errors.ts";
import { pagesOfIds } from "../../storage/store.ts";
import type { Context } from "../context.ts";
import type { RecordKind, RecordsByKind } from "../record-kinds.ts";

const READS_AT_ONCE = 4;

export class Round {
  readonly context: Context;
  readonly signal: AbortSignal;
  recordCount = 0;
  #firstError: Error | undefined;
  #errorCount = 0;

  constructor(context: Context, signal: AbortSignal) {
    this.context = context;
    this.signal = signal;
  }

  /** Reads each record of a kind once, which also re-encrypts it if it needs that. */
  async forEach<Kind extends RecordKind>(
    kind: Kind,
    visit: (record: RecordsByKind[Kind], id: string) => unknown,
  ): Promise<void> {
    const { records } = this.context;
    const readAndVisit = async (id: string): Promise<void> => {
      this.recordCount++;
      const record = await records.readAndReencrypt(kind, id);
      if (record) await visit(record, id);
    };
    if (this.signal.aborted) return;
    for await (const ids of pagesOfIds(records.store, kind)) {
      for (let start = 0; start < ids.length; start += READS_AT_ONCE) {
        if (this.signal.aborted) return;
        await Promise.all(
          ids.slice(start, start + READS_AT_ONCE).map((id) => readAndVisit(id).catch(this.fail)),
        );
        // A store that never waits, such as a directory, would otherwise block every request.
        await setImmediate();
      }
    }
  }

  readonly fail = (error: unknown): void => {
    // A rejected grant shows in its connection's status. Other errors would go unnoticed.
    if (error instanceof ConnectionError && error.status < 500) return;
    this.#firstError ??= error as Error;
    this.#errorCount++;
  };

  reportErrors(): void {
    if (!this.#firstError || this.signal.aborted) return;
    const count = `Hourly maintenance had ${this.#errorCount} such errors, and will try again.`;
    this.report(`${StoreError.explain(this.#firstError)} ${count}`);
  }

  report(message: string): void {
    // The event's name is public, so it keeps its older word for maintenance.
    this.context.report({ event: "upkeep_failed", message });
  }
}

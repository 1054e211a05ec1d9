// When maintenance runs: hourly, at one replica at a time, and not again if another has just done it.
import { withLock } from "../../storage/lock.ts";
import { tryParseJson } from "../../util/try-json.ts";
import type { Context } from "../context.ts";
import { refreshIdle } from "./refresh-idle.ts";
import { Round } from "./round.ts";
import { scan } from "./scan.ts";

const HOUR_MS = 3_600_000;
// The first run comes early, since a service that restarts often may never be up for an hour.
const FIRST_RUN_MS = 2000;
// Less than an hour, so that a replica's own note does not make it skip its next turn.
const NOTE_MS = 50 * 60_000;
// Reading so few records costs less than keeping a note does.
const FEW_RECORDS = 10;

const LOCK = "maintenance";
// It is kept with the locks, which are neither encrypted nor copied.
const NOTE = ["locks", "maintained"] as const;

export class Maintenance {
  readonly #context: Context;
  readonly #stopping = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  /** The last of this replica's rounds, which run one after another. */
  #rounds: Promise<unknown> = Promise.resolve();

  constructor(context: Context) {
    this.#context = context;
  }

  schedule(): void {
    // A restart with a new key must re-encrypt at once, whoever ran last.
    this.#setTimer(FIRST_RUN_MS, this.#context.records.hasOlderKeys);
  }

  /** Rejects only if the round could not begin. */
  run(isForced: boolean = true): Promise<void> {
    const round = this.#rounds.then(() => this.#runRound(isForced));
    this.#rounds = round.catch(() => undefined);
    return round;
  }

  /** Waits for a round in progress to notice. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    clearTimeout(this.#timer);
    await this.#rounds;
  }

  #setTimer(ms: number, isForced: boolean): void {
    this.#timer = setTimeout(() => {
      this.#setTimer(HOUR_MS, false);
      // A round logs its own errors.
      this.run(isForced).catch(() => undefined);
    }, ms).unref();
  }

  async #runRound(isForced: boolean): Promise<void> {
    const { records } = this.#context;
    const { signal } = this.#stopping;
    const round = new Round(this.#context, signal);
    const isDone = async (): Promise<boolean> => signal.aborted || (!isForced && (await this.#wasJustDone()));
    try {
      if (await isDone()) return;
      // A replica with the wrong key can do nothing, and must not keep the others from their turn.
      await records.checkKey();
      const idle = await withLock(records.store, LOCK, signal, async () => {
        if (await isDone()) return [];
        const found = await scan(round);
        if (!signal.aborted && round.recordCount >= FEW_RECORDS) await this.#leaveNote();
        return found;
      });
      // Each refresh has a lock of its own, so a slow token endpoint holds up no other replica's round.
      await refreshIdle(round, idle);
      if (signal.aborted && idle.length > 0) await records.store.remove(...NOTE);
    } catch (error) {
      if (signal.aborted) return;
      round.fail(error);
      throw error;
    } finally {
      round.reportErrors();
    }
  }

  async #wasJustDone(): Promise<boolean> {
    const note = tryParseJson((await this.#context.records.store.get(...NOTE)) ?? "") as
      | { at?: number }
      | undefined;
    // A note from the future is as good as a recent one, since clocks differ, but not for ever.
    return Math.abs(Date.now() - (note?.at ?? 0)) < NOTE_MS;
  }

  async #leaveNote(): Promise<void> {
    const { store } = this.#context.records;
    await store.swap(...NOTE, await store.get(...NOTE), JSON.stringify({ format: 1, at: Date.now() }));
  }
}

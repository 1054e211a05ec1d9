// Once a statement has started, giving up would lose its result. So reads wait out rate limits and brief outages.
import { setTimeout as sleep } from "node:timers/promises";
import { sendOptionsOf } from "../pool/actor.ts";
import type { Api } from "../pool/api.ts";
import { ApiError, backoffMs, hasStatus, RateLimitError, TransportError } from "../transport/index.ts";

const MAX_OUTAGES = 6;

/** Decides whether, and when, to try one read again. */
export class Retries {
  readonly #signal: AbortSignal | undefined;
  #deadline: number;
  #failures = 0;
  #outages = 0;

  constructor({ actor, signal }: Api) {
    this.#signal = signal;
    this.#deadline = performance.now() + sendOptionsOf({ ...actor, retry: true }, undefined).retryBudgetMs;
  }

  /** Waits until the next attempt is due, or throws `error`. */
  async after(error: unknown): Promise<void> {
    const askedMs = error instanceof RateLimitError ? (error.retryAfterSeconds ?? 0) * 1000 : 0;
    // Our own limit is no failure, so it is waited for without end.
    if (error instanceof RateLimitError && error.source === "pool")
      return this.outsideBudget(this.#sleep(askedMs));
    const waitMs = askedMs || backoffMs(this.#failures);
    this.#failures++;
    if (!this.#mayRetry(error, waitMs)) throw error;
    await this.#sleep(waitMs);
  }

  /** If `work` succeeds, the time that it took is given back. */
  async outsideBudget<T>(work: Promise<T>): Promise<T> {
    const start = performance.now();
    const result = await work;
    this.#deadline += performance.now() - start;
    return result;
  }

  #mayRetry(error: unknown, waitMs: number): boolean {
    const isInBudget = performance.now() + waitMs <= this.#deadline;
    if (hasStatus(error, 429, 503)) return isInBudget;
    const isOutage =
      error instanceof TransportError || (error instanceof ApiError && error.statusCode >= 500);
    if (!isOutage) return false;
    this.#outages++;
    // One timeout may use up the whole budget, and deserves a retry all the same.
    return this.#outages === 1 || (isInBudget && this.#outages <= MAX_OUTAGES);
  }

  #sleep(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.#signal });
  }
}

export async function withRetries<T>(api: Api, read: (api: Api) => Promise<T>): Promise<T> {
  const retries = new Retries(api);
  for (;;) {
    try {
      return await read(api.unretried);
    } catch (error) {
      await retries.after(error);
    }
  }
}

// Once a statement has started, giving up would lose its result. So reads wait out rate limits and brief outages.
import { setTimeout as sleep } from "node:timers/promises";
import { sendOptionsOf } from "../pool/actor.ts";
import type { Api } from "../pool/api.ts";
import { ApiError, backoffMs, hasStatus, RateLimitError, TransportError } from "../transport/index.ts";

const MAX_RETRIES = 6;

/** Decides whether, and when, to try one read again. */
export class Retries {
  readonly #signal: AbortSignal | undefined;
  readonly #deadline: number;
  #count = 0;

  constructor({ actor, signal }: Api) {
    this.#signal = signal;
    this.#deadline = performance.now() + sendOptionsOf({ ...actor, retry: true }, undefined).retryBudgetMs;
  }

  /** Waits until the next attempt is due, or throws `error`. */
  async after(error: unknown): Promise<void> {
    const waitMs = this.#waitMs(error);
    if (waitMs === undefined) throw error;
    await sleep(waitMs, undefined, { signal: this.#signal });
  }

  #waitMs(error: unknown): number | undefined {
    const askedMs = error instanceof RateLimitError ? (error.retryAfterSeconds ?? 0) * 1000 : 0;
    // Our own limit is no failure, so it is waited for without end.
    if (error instanceof RateLimitError && error.source === "pool") return askedMs;
    const isBusy = hasStatus(error, 429, 503);
    const isOutage =
      error instanceof TransportError || (error instanceof ApiError && error.statusCode >= 500);
    const waitMs = askedMs || backoffMs(this.#count);
    const mayRetry = isBusy || (isOutage && this.#count < MAX_RETRIES);
    const isFirst = this.#count++ === 0;
    // One timeout may use up the whole budget, and deserves a retry all the same.
    return mayRetry && (performance.now() + waitMs <= this.#deadline || (isFirst && !isBusy))
      ? waitMs
      : undefined;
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

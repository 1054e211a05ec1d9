// Waits for something that Databricks is working on.
import { setTimeout as sleep } from "node:timers/promises";
import { follow } from "../util/signals.ts";
import type { Api } from "./api.ts";

const FIRST_POLL_MS = 200;
const SLOWEST_POLL_MS = 2000;

export interface Wait<State> {
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  isRunning(state: State): boolean;
  /** For a client that asked for progress. */
  describe(state: State): string;
  fetch(api: Api): Promise<State>;
}

/** Who is waiting. */
export interface Waiter {
  /** If its signal aborts, the wait rejects. */
  readonly api: Api;
  /** If this aborts, as it does when a server begins to shut down, the wait ends as it would at its deadline. */
  readonly draining?: AbortSignal | undefined;
  /** Sends a progress notification, if the client asked for them. */
  readonly report?: ((message: string) => Promise<void>) | undefined;
}

export function deadlineIn(seconds: number): number {
  return performance.now() + seconds * 1000;
}

/** Returns the last state seen. At the deadline, or at a shutdown, that may still be a running state. */
export async function poll<State>(
  first: State,
  wait: Wait<State>,
  { api, draining, report }: Waiter,
): Promise<State> {
  if (!wait.isRunning(first)) return first;
  const { signal, stop } = follow(api.signal, draining);

  let state = first;
  try {
    for (let pauseMs = FIRST_POLL_MS; wait.isRunning(state); pauseMs *= 1.5) {
      api.signal?.throwIfAborted();
      const leftMs = wait.deadline - performance.now();
      if (leftMs <= 0 || draining?.aborted) break;
      await report?.(wait.describe(state));
      // Jittered, or the waits of one batch would all poll in the same instant.
      const jitteredMs = Math.min(pauseMs, SLOWEST_POLL_MS) * (0.5 + Math.random());
      await sleep(Math.min(jitteredMs, leftMs + 1), undefined, { signal: signal });
      state = await wait.fetch(api.until(signal));
    }
  } catch (error) {
    if (!draining?.aborted || api.signal?.aborted) throw error;
  } finally {
    stop();
  }
  return state;
}

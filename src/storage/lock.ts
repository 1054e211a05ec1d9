// A lock across all processes that share a store. Its holder writes a heartbeat, and loses the lock if that stops.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { singleFlight } from "../util/single-flight.ts";
import { type Store, SwapWatch } from "./store.ts";

const HEARTBEAT_MS = 1000;
const STALE_AFTER_MS = 8000;
const FIRST_POLL_MS = 25;
const SLOWEST_POLL_MS = 500;

/**
 * `onTakeover` runs first if the last holder fell silent. That one may be dead, or only cut off from the store, with work
 * that it has yet to save.
 */
export async function withLock<T>(
  store: Store,
  id: string,
  signal: AbortSignal,
  work: () => Promise<T>,
  onTakeover?: () => Promise<void>,
): Promise<T> {
  const holder = randomUUID();
  let beats = 0;
  const nextBeat = (): string => JSON.stringify({ format: 1, holder, beat: beats++ });
  // Reads the lock first, because a heartbeat that seemed to fail may still have been stored.
  const replaceOwn = async (next: string | undefined): Promise<void> => {
    const current = await store.get("locks", id);
    if (current?.includes(holder)) await store.swap("locks", id, current, next);
  };

  const { wasTakenOver } = await acquire(store, id, nextBeat(), signal);
  let beating: Promise<unknown> = Promise.resolve();
  // Heartbeats must not overlap, or a slow one could be stored during the release and undo it.
  const beat = singleFlight(() => replaceOwn(nextBeat()).catch(() => undefined));
  const timer = setInterval(() => void (beating = beat()), HEARTBEAT_MS);
  // If `onTakeover` fails, the lock is left to go stale, so that the next holder learns of a takeover too.
  let mayRelease = false;
  try {
    if (wasTakenOver) await onTakeover?.();
    mayRelease = true;
    return await work();
  } finally {
    clearInterval(timer);
    // If the release fails, the lock goes stale and another process takes it over.
    if (mayRelease) await beating.then(() => replaceOwn(undefined)).catch(() => undefined);
  }
}

/** Staleness is measured by the waiter's own clock, so the machines' clocks need not agree. */
async function acquire(
  store: Store,
  id: string,
  firstBeat: string,
  signal: AbortSignal,
): Promise<{ wasTakenOver: boolean }> {
  let lastSeen = { beat: "", at: performance.now() };
  const watch = new SwapWatch();
  for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(pauseMs * 1.5, SLOWEST_POLL_MS)) {
    const beat = await store.get("locks", id);
    if (beat !== undefined && beat !== lastSeen.beat) lastSeen = { beat, at: performance.now() };
    if (beat === undefined || performance.now() - lastSeen.at > STALE_AFTER_MS) {
      if (await store.swap("locks", id, beat, firstBeat)) return { wasTakenOver: beat !== undefined };
      watch.lost(beat);
    }
    await sleep(pauseMs * (1 + Math.random()), undefined, { signal });
  }
}

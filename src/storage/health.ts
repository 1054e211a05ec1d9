// Whether a store works, for the log and for a load balancer.
import { singleFlight } from "../util/single-flight.ts";
import { withTimeout } from "../util/timeout.ts";
import { StoreError } from "./errors.ts";
import { aroundEach, type Store } from "./store.ts";

const PROBE_MS = 1000;
const WRITE_EVERY_MS = 1000;
// A lock, so that a probe left by a crash is not copied or counted as a record.
const PROBE = ["locks", "probe"] as const;

/** Reports the start and the end of an outage, and not each failure in between. */
export function withOutageEvents(
  store: Store,
  report: (event: { event: "store_failed" | "store_recovered"; message?: string }) => void,
): Store {
  // Tracked for each operation, since a full store fails writes but still serves reads.
  const failing = new Set<keyof Store>();
  return aroundEach(store, async (result, operation) => {
    try {
      const value = await result;
      if (failing.has(operation)) {
        failing.clear();
        report({ event: "store_recovered" });
      }
      return value;
    } catch (error) {
      if (!failing.has(operation))
        report({ event: "store_failed", message: StoreError.explain(error as Error) });
      failing.add(operation);
      throw error;
    }
  });
}

/**
 * Tells within a second whether the store can be read and written. Anyone may ask, so concurrent checks share one run,
 * and the outcome of a write is reused for a second.
 */
export function createHealthCheck(store: Store): () => Promise<boolean> {
  let lastWrite = { succeeded: false, at: -Infinity };

  async function write(): Promise<void> {
    // The swap may lose to another replica's probe, which shows just as well that writes work.
    await store.swap(...PROBE, undefined, JSON.stringify({ format: 1, holder: "probe" }));
    await store.remove(...PROBE);
  }

  const isHealthy = singleFlight(async () => {
    if (!(await succeeds(store.get(...PROBE)))) return false;
    if (performance.now() - lastWrite.at >= WRITE_EVERY_MS)
      lastWrite = { succeeded: await succeeds(write()), at: performance.now() };
    return lastWrite.succeeded;
  });
  return () => withTimeout(isHealthy(), { ms: PROBE_MS, onTimeout: () => false });
}

function succeeds(operation: Promise<unknown>): Promise<boolean> {
  return operation.then(
    () => true,
    () => false,
  );
}

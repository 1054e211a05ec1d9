// Measuring on a noisy machine: contenders take turns, and each figure is a median.
import assert from "node:assert/strict";

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

/** The median milliseconds of one call of each contender. A third as many rounds again warm up first. */
export async function race<Name extends string>(
  contenders: Record<Name, () => unknown>,
  rounds: number,
): Promise<Record<Name, number>> {
  const lanes = Object.entries<() => unknown>(contenders).map(([name, run]) => {
    return { name, run, times: [] as number[] };
  });
  for (let round = -Math.ceil(rounds / 3); round < rounds; round++) {
    for (const { run, times } of lanes) {
      const start = performance.now();
      await run();
      if (round >= 0) times.push(performance.now() - start);
    }
    // So that no contender always inherits the same neighbour's garbage.
    lanes.reverse();
  }
  return Object.fromEntries(lanes.map(({ name, times }) => [name, median(times)])) as Record<Name, number>;
}

/** The megabytes of heap that survive a full collection. */
export function liveHeap(): number {
  assert(globalThis.gc, "Run Node with --expose-gc, as `npm run bench` does.");
  globalThis.gc();
  return process.memoryUsage().heapUsed / 1e6;
}

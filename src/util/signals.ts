/**
 * A signal that aborts when any of `sources` does, or when `stop` is called. `AbortSignal.any` would leak: Node 20 keeps
 * each derived signal for as long as its sources live.
 */
export function follow(...sources: (AbortSignal | undefined)[]): {
  signal: AbortSignal;
  stop(this: void): void;
} {
  const controller = new AbortController();
  function stop(): void {
    for (const source of sources) source?.removeEventListener("abort", stop);
    controller.abort();
  }
  for (const source of sources) source?.addEventListener("abort", stop);
  if (sources.some((source) => source?.aborted)) stop();
  return { signal: controller.signal, stop };
}

export function onStopSignal(stop: (signal: NodeJS.Signals) => void): void {
  function onSignal(signal: NodeJS.Signals): void {
    stop(signal);
    // With no listener left, a second signal of either kind ends the process at once.
    process.off("SIGTERM", onSignal).off("SIGINT", onSignal);
    console.error("Stopping once the calls in flight end. A second signal stops at once.");
  }
  process.on("SIGTERM", onSignal).on("SIGINT", onSignal);
}

/** Waits for standard output too, which may still hold a response. */
export function exitAfter(stopped: Promise<void>): void {
  void stopped.finally(() => process.stdout.write("", () => process.exit()));
}

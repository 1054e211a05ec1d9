// Runs the stdio server as a process: what it prints, when it stops, and its exit code.
import { PACKAGE } from "../generated/package.ts";
import { startStdio } from "../mcp/stdio.ts";
import { withTimeout } from "../util/timeout.ts";
import { exitAfter, onStopSignal } from "./shutdown.ts";
import { printable } from "./terminal.ts";

const CANCEL_GRACE_MS = 2000;
// A CLI that hangs must not keep the server alive after its client has gone.
const CHECK_WAIT_MS = 10_000;

export function serveStdio(options: Parameters<typeof startStdio>[0]): void {
  const server = startStdio(options);
  let isStopping = false;

  function stop(calls: "finish" | "cancel"): void {
    const isFirst = !isStopping;
    isStopping = true;
    // This is read first, since stopping ends a CLI that is still running, which is no failure of the credentials.
    if (isFirst && server.hasOnlyFailed()) process.exitCode = 1;
    exitAfter(server.stop(calls));
  }

  const checked = server.problem.then((problem) => {
    if (!problem || isStopping) return;
    console.error(printable(`${PACKAGE.name}: ${problem}`));
    // A person at a terminal sees the reason. A host would say only that the connection closed.
    if (process.stdin.isTTY) stop("cancel");
  });

  onStopSignal((signal) => {
    if (signal === "SIGINT") ignoreSignalsFor(CANCEL_GRACE_MS);
    stop(signal === "SIGINT" ? "cancel" : "finish");
  });
  // A client that has gone cannot be told a statement's id, so its calls are cancelled. The exit code needs the check.
  process.stdin.once("end", () => {
    void withTimeout(checked, { ms: CHECK_WAIT_MS, onTimeout: () => undefined }).then(() => stop("cancel"));
  });
}

/** Claude Code follows SIGINT with SIGTERM, which would end the process before Databricks is asked to cancel. */
function ignoreSignalsFor(ms: number): void {
  const ignore = (): void => undefined;
  process.on("SIGTERM", ignore).on("SIGINT", ignore);
  setTimeout(() => process.off("SIGTERM", ignore).off("SIGINT", ignore), ms).unref();
}

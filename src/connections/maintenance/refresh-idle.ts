// Refreshes idle grants. Each host has its own queue, so one whose token endpoint hangs holds up nobody else.
import { ConnectionError } from "../../auth/connection-error.ts";
import { TransportError } from "../../transport/index.ts";
import { FairSemaphore } from "../../util/fair-semaphore.ts";
import { withTimeout } from "../../util/timeout.ts";
import { asRefreshable } from "../grants/status.ts";
import { readGrant } from "../grants/stored-grants.ts";
import type { Round } from "./round.ts";
import { type IdleGrant, needsRefresh } from "./scan.ts";

const PER_HOST = 4;
// A refresh writes to the store several times, and must leave its connections to the calls.
const AT_ONCE = 8;
const SLOW_MS = 5000;

export async function refreshIdle(round: Round, grants: readonly IdleGrant[]): Promise<void> {
  const queues = new Map<string, string[]>();
  for (const { id, host } of grants) {
    const queue = queues.get(host) ?? [];
    queue.push(id);
    queues.set(host, queue);
  }
  const turns = new FairSemaphore(AT_ONCE);
  await Promise.all([...queues].map(([host, ids]) => refreshAt(round, turns, host, ids)));
}

async function refreshAt(round: Round, turns: FairSemaphore, host: string, queue: string[]): Promise<void> {
  let hasReportedDelay = false;
  function onSlow(): void {
    if (!hasReportedDelay)
      round.report(`A refresh at ${host} has taken over ${SLOW_MS / 1000} s. Only that host's grants wait.`);
    hasReportedDelay = true;
  }
  function onError(error: unknown): void {
    round.fail(error);
    // Its other grants would each wait as long, so they are left for the next round.
    const cause = error instanceof ConnectionError ? error.cause : undefined;
    if (cause instanceof TransportError && cause.code === "ETIMEDOUT") queue.length = 0;
  }

  async function work(): Promise<void> {
    for (let id = queue.pop(); id && !round.signal.aborted; id = queue.pop()) {
      const { release } = await turns.acquire(host, 1);
      const refreshing = refreshIfDue(round, id).catch(onError);
      // A slow one gives up its turn, so that even many hosts that hang cannot take them all.
      await withTimeout(refreshing, { ms: SLOW_MS, onTimeout: onSlow }).finally(release);
      await refreshing;
    }
  }
  await Promise.all(Array.from({ length: PER_HOST }, work));
}

async function refreshIfDue({ context: { records, refresher }, signal }: Round, id: string): Promise<void> {
  const connection = signal.aborted ? undefined : await readGrant(records, id);
  if (connection && needsRefresh(connection) && !signal.aborted)
    await refresher.refreshIdle(asRefreshable(connection));
}

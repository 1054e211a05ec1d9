// Anyone can call a portal's public routes, and each call reads the store. They share a few of its connections, so that a
// flood of them does not hold up the people who are signed in.
import type { Internals } from "../../connections/connections.ts";
import { OAuthError } from "../../connections/portals/protocol.ts";
import type { ServedPortal } from "../../connections/portals/records.ts";
import { readPortal } from "../../connections/portals/registry.ts";
import { FairSemaphore } from "../../util/fair-semaphore.ts";

const READS_AT_ONCE = 4;
const MAX_WAITING_PER_PORTAL = 100;
const MAX_WAIT_MS = 5000;

export type AnonymousReader = (portalId: string) => Promise<ServedPortal>;

export function createAnonymousReader(stored: Internals): AnonymousReader {
  const reads = new FairSemaphore(READS_AT_ONCE);
  const tooBusy = (): never => {
    throw new OAuthError(
      "temporarily_unavailable",
      "This portal has too many requests to sign in. Try again shortly.",
    );
  };
  return async (id) => {
    if (reads.queuedBy(id) >= MAX_WAITING_PER_PORTAL) tooBusy();
    const permit =
      reads.tryAcquire(id, 1) ??
      (await reads.acquire(id, 1, AbortSignal.timeout(MAX_WAIT_MS)).catch(tooBusy));
    return readPortal(stored, id).finally(permit.release);
  };
}

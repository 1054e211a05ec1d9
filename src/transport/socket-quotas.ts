// Divides each host's sockets fairly among identities.
import { RateLimitError } from "./errors.ts";
import { type Permit, FairSemaphore } from "../util/fair-semaphore.ts";

const MAX_QUEUED = 10_000;

export class SocketQuotas {
  readonly #hosts = new Map<string, FairSemaphore>();

  readonly perHost: number;

  constructor(perHost: number) {
    this.perHost = perHost;
  }

  /** Returns a promise, and calls `getSignal`, only if the owner has to wait. */
  acquire(origin: string, owner: string, getSignal: () => AbortSignal): Permit | Promise<Permit> {
    const sockets = this.#hosts.get(origin) ?? new FairSemaphore(this.perHost);
    this.#hosts.set(origin, sockets);
    const permit = sockets.tryAcquire(owner, 1);
    if (permit) return permit;
    if (sockets.queuedBy(owner) < MAX_QUEUED) return sockets.acquire(owner, 1, getSignal());
    const message = `Too many calls at once: this identity has ${MAX_QUEUED} waiting for a socket (maxSockets).`;
    throw new RateLimitError(message, { source: "pool", retryAfterSeconds: 1 });
  }

  /** Callers choose the hosts, so keeping idle ones would let the map grow without limit. */
  forgetIfIdle(origin: string): void {
    if (this.#hosts.get(origin)?.used === 0) this.#hosts.delete(origin);
  }

  count(what: "used" | "queued"): number {
    return [...this.#hosts.values()].reduce((sum, sockets) => sum + sockets[what], 0);
  }
}

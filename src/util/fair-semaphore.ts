// Divides a scarce resource, such as sockets or memory, so that no owner can starve the others.
// An ordinary semaphore has a single queue, where a newcomer waits behind the busiest owner's whole backlog.
import { cancelled } from "./cancelled.ts";

export interface Permit {
  /** Enlarges the permit without waiting, to account for what is already in use. */
  grow(amount: number): void;
  /** Safe to call twice. */
  release(this: void): void;
}

interface Waiter {
  readonly amount: number;
  grant(permit: Permit): void;
}

/**
 * Grants a request only if the owner would then hold no more than is still free. Of 100 units, a lone owner can take 50,
 * a second 25, and so on, so there is always some left for a newcomer.
 */
export class FairSemaphore {
  readonly #capacity: number;
  readonly #held = new Map<string, number>();
  /** The order of the keys is the order in which owners are served. */
  readonly #queues = new Map<string, Set<Waiter>>();
  #used = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get used(): number {
    return this.#used;
  }

  get queued(): number {
    return [...this.#queues.values()].reduce((sum, queue) => sum + queue.size, 0);
  }

  heldBy(owner: string): number {
    return this.#held.get(owner) ?? 0;
  }

  queuedBy(owner: string): number {
    return this.#queues.get(owner)?.size ?? 0;
  }

  tryAcquire(owner: string, amount: number): Permit | undefined {
    return !this.#queues.has(owner) && this.#fits(owner, amount)
      ? this.#createPermit(owner, amount)
      : undefined;
  }

  /** Waits in the owner's own queue, until granted or aborted. More than half the capacity is never granted. */
  acquire(owner: string, amount: number, signal?: AbortSignal): Promise<Permit> {
    if (signal?.aborted) return Promise.reject(cancelled());
    const permit = this.tryAcquire(owner, amount);
    if (permit) return Promise.resolve(permit);
    return new Promise((resolve, reject) => {
      const onAbort = (): void => {
        this.#dequeue(owner, waiter);
        reject(cancelled());
        this.#serve();
      };
      const grant = (granted: Permit): void => {
        signal?.removeEventListener("abort", onAbort);
        resolve(granted);
      };
      const waiter = { amount, grant };
      signal?.addEventListener("abort", onAbort);
      this.#queues.set(owner, (this.#queues.get(owner) ?? new Set<Waiter>()).add(waiter));
    });
  }

  #fits(owner: string, amount: number): boolean {
    // The + 1 lets an owner that holds nothing take the very last unit.
    return this.heldBy(owner) + amount <= this.#capacity - this.#used - amount + 1;
  }

  #createPermit(owner: string, amount: number): Permit {
    let size: number | undefined = 0;
    const grow = (more: number): void => {
      if (size === undefined) return;
      size += more;
      this.#used += more;
      const held = this.heldBy(owner) + more;
      if (held > 0) this.#held.set(owner, held);
      else this.#held.delete(owner);
    };
    const release = (): void => {
      grow(-(size ?? 0));
      size = undefined;
      this.#serve();
    };
    grow(amount);
    return { grow, release };
  }

  /** Round robin: a served owner moves to the end of the map, so this loop reaches it again. */
  #serve(): void {
    for (const [owner, queue] of this.#queues) {
      if (this.#used >= this.#capacity) return;
      const [waiter] = queue;
      if (!this.#fits(owner, waiter!.amount)) continue;
      this.#dequeue(owner, waiter!);
      if (this.#queues.delete(owner)) this.#queues.set(owner, queue);
      waiter!.grant(this.#createPermit(owner, waiter!.amount));
    }
  }

  #dequeue(owner: string, waiter: Waiter): void {
    const queue = this.#queues.get(owner)!;
    queue.delete(waiter);
    if (queue.size === 0) this.#queues.delete(owner);
  }
}

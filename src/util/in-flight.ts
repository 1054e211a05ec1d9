import { setImmediate } from "node:timers/promises";

/** Counts work in progress, so that a shutdown can wait for it. */
export class InFlight {
  #count = 0;
  #waiters: (() => void)[] = [];

  get isIdle(): boolean {
    return this.#count === 0;
  }

  begin(): void {
    this.#count++;
  }

  readonly end = (): void => {
    if (--this.#count === 0) for (const wake of this.#waiters.splice(0)) wake();
  };

  async track<T>(work: Promise<T>): Promise<T> {
    this.begin();
    return work.finally(this.end);
  }

  /** Like `drained`, but also waits for follow-up work that starts within one turn of the event loop. */
  async settled(): Promise<void> {
    do {
      await this.drained();
      await setImmediate();
    } while (this.#count > 0);
  }

  async drained(): Promise<void> {
    if (this.#count > 0) await new Promise<void>((wake) => this.#waiters.push(wake));
  }
}

// Limits the calls and request bodies in flight, for the whole server and for each identity.
import { rpcError } from "../mcp/rpc-error.ts";
import type { Admission } from "../mcp/http.ts";
import type { Delivery } from "../mcp/delivery.ts";
import type { Session } from "../mcp/protocol.ts";
import { InFlight } from "../util/in-flight.ts";
import { type Permit, FairSemaphore } from "../util/fair-semaphore.ts";

const MAX_CALLS = 2048;
// The MCP library rejects a longer batch itself, with a clearer error.
const MAX_BATCH_LENGTH = 100;
// A body is in memory about five times: as bytes, as text, parsed, and twice on its way to Databricks.
const BODY_BUDGET_BYTES = 32 << 20;
/** A body up to this size needs no permit, so that small requests never wait for large ones. */
export const FREE_BODY_BYTES: number = 16 << 10;
const BODY_WAIT_MS = 5000;

export class Capacity {
  readonly calls = new FairSemaphore(MAX_CALLS);
  readonly bodies = new FairSemaphore(BODY_BUDGET_BYTES);
}

/** The capacity that one request holds until its tool calls have ended and its response has been read. */
export class Reservation implements Admission {
  readonly work = new InFlight();
  readonly #capacity: Capacity;
  readonly #actor: Session["actor"];
  readonly #delivery: Omit<Delivery, "onEnd">;
  readonly #permits: Permit[] = [];

  constructor(capacity: Capacity, actor: Session["actor"], delivery: Omit<Delivery, "onEnd">) {
    this.#capacity = capacity;
    this.#actor = actor;
    this.#delivery = delivery;
  }

  /** Waits briefly for capacity to read `bytes` more. Returns an error response if there is none. */
  async admitBody(bytes: number): Promise<Response | undefined> {
    const { bodies } = this.#capacity;
    const owner = this.#owner;
    const permit =
      bodies.tryAcquire(owner, bytes) ??
      (await bodies.acquire(owner, bytes, AbortSignal.timeout(BODY_WAIT_MS)).catch(() => undefined));
    return this.#keep(permit, bodies, "large requests");
  }

  admit(messageCount: number): Response | undefined {
    const { calls } = this.#capacity;
    return this.#keep(
      calls.tryAcquire(this.#owner, Math.min(messageCount, MAX_BATCH_LENGTH)),
      calls,
      "calls",
    );
  }

  holdForDelivery(): Delivery {
    this.work.begin();
    let end: (() => void) | undefined = this.work.end;
    const onEnd = (): void => {
      end?.();
      end = undefined;
    };
    return { ...this.#delivery, onEnd };
  }

  async release(): Promise<void> {
    await this.work.drained();
    for (const { release } of this.#permits) release();
  }

  /** Requests without a valid identity share one quota. */
  get #owner(): string {
    try {
      return this.#actor().fingerprint;
    } catch {
      return "";
    }
  }

  #keep(permit: Permit | undefined, semaphore: FairSemaphore, what: string): Response | undefined {
    if (permit) return void this.#permits.push(permit);
    const headers = { "retry-after": "1" };
    return semaphore.heldBy(this.#owner) > 0
      ? rpcError(429, `This identity has too many ${what} in flight. Try again shortly.`, headers)
      : rpcError(503, `The server has too many ${what} in flight. Try again shortly.`, headers);
  }
}

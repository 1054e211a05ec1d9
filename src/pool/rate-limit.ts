import { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from "rate-limiter-flexible";
import { RateLimitError } from "../transport/index.ts";
import type { RateLimitOptions } from "./options.ts";

const REDIS_TIMEOUT_MS = 200;
const PROBE_EVERY_MS = 1000;

/** Counts calls per identity in fixed windows. */
export class RateLimiter {
  readonly #options: RateLimitOptions;
  readonly #local: RateLimiterMemory;
  readonly #fleet: RateLimiterRedis | undefined;
  /** A frozen Redis keeps its socket open, so only a late answer gives it away. */
  #isStalled = false;
  #nextProbeAt = 0;

  constructor(options: RateLimitOptions) {
    const { requests: points, perSeconds: duration, redis } = options;
    this.#options = options;
    this.#local = new RateLimiterMemory({ points, duration });
    this.#fleet =
      redis &&
      new RateLimiterRedis({
        points,
        duration,
        storeClient: redis,
        keyPrefix: `dbx-tools-config:rate:${points}/${duration}`,
        rejectIfRedisNotReady: true,
        useRedisPackage: !("defineCommand" in redis),
      });
  }

  /** Throws a `RateLimitError` if `identity`, a digest, has no call left. */
  async spend(identity: string): Promise<void> {
    // Counted here too, so that losing Redis hands out no fresh allowance.
    const ownCount = await this.#local.consume(identity).catch(asCount);
    const count = (await this.#countInFleet(identity)) ?? ownCount;
    const { requests, perSeconds } = this.#options;
    if (!count || count.consumedPoints <= requests) return;
    const retryAfterSeconds = Math.max(1, Math.ceil(count.msBeforeNext / 1000));
    throw new RateLimitError(
      `Rate limit exceeded: this identity may make ${requests} calls in ${perSeconds} s. Try again in ${retryAfterSeconds} s.`,
      { source: "pool", retryAfterSeconds, limit: requests, remaining: 0 },
    );
  }

  /** Nothing if Redis is absent, down or slow. */
  #countInFleet(identity: string): Promise<RateLimiterRes | undefined> | undefined {
    if (!this.#fleet) return undefined;
    if (this.#isStalled) return void this.#probe(this.#fleet);
    const counting = this.#fleet.consume(identity).catch(asCount);
    return new Promise((resolve) => {
      let lastTurn: NodeJS.Immediate | undefined;
      const giveUp = (): void => {
        this.#isStalled = true;
        resolve(undefined);
      };
      // After a busy spell timers run before sockets are read, so an answer gets one more turn.
      const timer = setTimeout(() => (lastTurn = setImmediate(giveUp)), REDIS_TIMEOUT_MS);
      void counting.then((count) => {
        clearTimeout(timer);
        clearImmediate(lastTurn);
        if (count) this.#isStalled = false;
        resolve(count);
      });
    });
  }

  /** A client may drop the late command and never settle it, so Redis is asked again, with no call waiting. */
  async #probe(fleet: RateLimiterRedis): Promise<void> {
    if (performance.now() < this.#nextProbeAt) return;
    this.#nextProbeAt = performance.now() + PROBE_EVERY_MS;
    try {
      await fleet.get("probe");
      this.#isStalled = false;
    } catch {
      // Still down.
    }
  }
}

/** The library rejects with a count when it is over the limit, and with an error when Redis fails. */
function asCount(rejection: unknown): RateLimiterRes | undefined {
  return rejection instanceof RateLimiterRes ? rejection : undefined;
}

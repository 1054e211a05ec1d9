import { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from "rate-limiter-flexible";
import { RateLimitError } from "./errors.ts";
import type { RateLimitOptions } from "./options.ts";

const REDIS_PATIENCE_MS = 200;

/** Counts calls per identity in fixed windows. */
export class RateLimiter {
  readonly #options: RateLimitOptions;
  readonly #local: RateLimiterMemory;
  readonly #fleet: RateLimiterRedis | undefined;
  /** Commands that Redis is late with. A frozen Redis keeps its socket open, so only this gives it away. */
  #overdue = 0;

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
    const count =
      (await this.#countInFleet(identity)) ?? (await this.#local.consume(identity).catch(asCount));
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
    if (!this.#fleet || this.#overdue > 0) return undefined;
    const counting = this.#fleet.consume(identity).catch(asCount);
    return new Promise((resolve) => {
      const giveUp = (): void => {
        this.#overdue++;
        void counting.then(() => this.#overdue--);
        resolve(undefined);
      };
      // After a busy spell timers run before sockets are read, so an answer gets one more turn.
      const timer = setTimeout(() => setImmediate(giveUp), REDIS_PATIENCE_MS);
      void counting.then(resolve).finally(() => clearTimeout(timer));
    });
  }
}

/** The library rejects with a count when it is over the limit, and with an error when Redis fails. */
function asCount(rejection: unknown): RateLimiterRes | undefined {
  return rejection instanceof RateLimiterRes ? rejection : undefined;
}

import { setImmediate } from "node:timers/promises";
import type { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from "rate-limiter-flexible";
import { RateLimitError } from "../transport/index.ts";
import { withTimeout } from "../util/timeout.ts";
import type { RateLimitOptions } from "./options.ts";

const REDIS_TIMEOUT_MS = 200;
const PROBE_EVERY_MS = 1000;

interface Counters {
  readonly local: RateLimiterMemory;
  readonly shared: RateLimiterRedis | undefined;
}

export interface Limiter {
  /** The same for two limiters that count in the same way, and so under the same keys in Redis. */
  readonly rule: string;
  /** The most calls that it allows in one window. */
  readonly requests: number;
  /** Throws a `RateLimitError` if `identity`, a digest, has no call left. */
  consume(identity: string): Promise<void>;
}

/** Counts each call against both, unless that would count it twice against one limit. */
export function bothLimits(first: Limiter | undefined, second: Limiter | undefined): Limiter | undefined {
  if (!first || !second || first.rule === second.rule) return first ?? second;
  return {
    rule: `${first.rule} and ${second.rule}`,
    requests: Math.min(first.requests, second.requests),
    consume: (identity) => first.consume(identity).then(() => second.consume(identity)),
  };
}

/** Also stops after `share` of a window's calls, however long those take. */
export function shareOf(limiter: Limiter, share: number): Limiter {
  const requests = Math.floor(limiter.requests * share);
  let made = 0;
  return {
    rule: limiter.rule,
    requests,
    async consume(identity) {
      if (++made > requests)
        throw new RateLimitError("The rest of the rate limit is kept for other calls.", { source: "pool" });
      await limiter.consume(identity);
    },
  };
}

/** Counts calls per identity in fixed windows. */
export class RateLimiter implements Limiter {
  readonly rule: string;
  readonly requests: number;
  readonly #options: RateLimitOptions;
  readonly #counters: Promise<Counters>;
  /** Set when Redis replies too late. A frozen Redis keeps its socket open, so there is no other sign of it. */
  #isStalled = false;
  #nextProbeAt = 0;

  constructor(options: RateLimitOptions) {
    this.rule = `${options.requests}/${options.perSeconds}${options.redis ? " shared" : ""}`;
    this.requests = options.requests;
    this.#options = options;
    this.#counters = openCounters(options);
  }

  async consume(identity: string): Promise<void> {
    const { local, shared } = await this.#counters;
    // Calls are always counted locally too, so that an outage of Redis does not reset anyone's quota.
    const localCount = await local.consume(identity).catch(asCount);
    const count = (shared && (await this.#countInRedis(shared, identity))) ?? localCount;
    const { requests, perSeconds } = this.#options;
    if (!count || count.consumedPoints <= requests) return;
    const retryAfterSeconds = Math.max(1, Math.ceil(count.msBeforeNext / 1000));
    throw new RateLimitError(
      `Rate limit exceeded: this identity may make ${requests} calls in ${perSeconds} s. Try again in ${retryAfterSeconds} s.`,
      { source: "pool", retryAfterSeconds, limit: requests, remaining: 0 },
    );
  }

  /** Resolves to `undefined` if Redis is down or slow. */
  async #countInRedis(shared: RateLimiterRedis, identity: string): Promise<RateLimiterRes | undefined> {
    if (this.#isStalled) return void this.#probe(shared);
    const counting = shared.consume(identity).catch(asCount);
    void counting.then((count) => count && (this.#isStalled = false));
    // After the event loop was blocked, timers run before sockets are read. So the reply gets one more turn.
    const onTimeout = (): Promise<RateLimiterRes | undefined | "late"> =>
      Promise.race([counting, setImmediate("late" as const)]);
    const count = await withTimeout(counting, { ms: REDIS_TIMEOUT_MS, onTimeout });
    if (count !== "late") return count;
    this.#isStalled = true;
    return undefined;
  }

  /** Checks in the background whether Redis is back. The late command cannot tell us: a client may never settle it. */
  async #probe(shared: RateLimiterRedis): Promise<void> {
    if (performance.now() < this.#nextProbeAt) return;
    this.#nextProbeAt = performance.now() + PROBE_EVERY_MS;
    try {
      await shared.get("probe");
      this.#isStalled = false;
    } catch {
      // Still down.
    }
  }
}

async function openCounters(options: RateLimitOptions): Promise<Counters> {
  const { requests: points, perSeconds: duration, redis } = options;
  // Imported lazily, since it is slow to load and most pools have no limit.
  const library = await import("rate-limiter-flexible");
  const shared =
    redis &&
    new library.RateLimiterRedis({
      points,
      duration,
      storeClient: redis,
      keyPrefix: `dbx-tools-config:rate:${points}/${duration}`,
      rejectIfRedisNotReady: true,
      useRedisPackage: !("defineCommand" in redis),
    });
  return { local: new library.RateLimiterMemory({ points, duration }), shared };
}

/** The library rejects with a count when it is over the limit, and with an error when Redis fails. */
function asCount(rejection: RateLimiterRes | Error | undefined): RateLimiterRes | undefined {
  return rejection instanceof Object && "consumedPoints" in rejection ? rejection : undefined;
}

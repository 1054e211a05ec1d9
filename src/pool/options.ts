import type { CreateConfigOptions } from "../config/index.ts";
import type { Certificates } from "../transport/index.ts";

/** So many API calls per identity, in each window of so many seconds. */
export interface RateLimitOptions {
  requests: number;
  /** A whole number, if there is a `redis`. */
  perSeconds: number;
  /** An ioredis client, through which a fleet shares the count. It stays yours to close. */
  redis?: object | undefined;
}

/** Options of `createClientPool`. */
export interface ClientPoolOptions extends CreateConfigOptions {
  /**
   * The most clients to keep. The least recently used goes first.
   * @default 1000
   */
  max?: number | undefined;
  /**
   * How long an unused client is kept.
   * @default 900
   */
  idleSeconds?: number | undefined;
  /** Over it, a call throws a `RateLimitError` at once. There is none by default. */
  rateLimit?: RateLimitOptions | undefined;
  /**
   * `false` hands a 429 or 503 to the caller at once.
   * @default true
   */
  retry?: boolean | undefined;
  /** Certificates to trust besides the usual ones, as PEM. */
  ca?: Certificates | undefined;
}

// The cache sets aside room for every entry at the start.
const LARGEST_MAX = 1_000_000;

export function checkMax(max: number | undefined, option: string): void {
  if (max !== undefined)
    expect(isCount(max) && max <= LARGEST_MAX, option, "a whole number from 1 to 1,000,000");
}

export function checkOptions({ max, idleSeconds, rateLimit, retry }: ClientPoolOptions): void {
  checkMax(max, "max");
  if (idleSeconds !== undefined)
    expect(typeof idleSeconds === "number" && idleSeconds > 0, "idleSeconds", "a number above zero");
  if (retry !== undefined) expect(typeof retry === "boolean", "retry", "true or false");
  if (rateLimit === undefined) return;
  expect(typeof rateLimit === "object" && rateLimit !== null, "rateLimit", "{ requests, perSeconds }");
  const { requests, perSeconds, redis } = rateLimit;
  expect(isCount(requests), "rateLimit.requests", "a whole number above zero");
  expect(isDuration(perSeconds), "rateLimit.perSeconds", "a number above zero, up to 24 days");
  if (redis === undefined) return;
  expect(
    typeof redis === "object" && redis !== null && "multi" in redis,
    "rateLimit.redis",
    "a Redis client",
  );
  expect(isCount(perSeconds), "rateLimit.perSeconds", "a whole number when Redis counts");
}

function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value > 0;
}

/** Node fires a timer of 25 days at once. */
function isDuration(seconds: number): boolean {
  return typeof seconds === "number" && seconds > 0 && seconds <= 24 * 86_400;
}

function expect(isMet: boolean, option: string, wanted: string): void {
  if (!isMet) throw new TypeError(`${option} must be ${wanted}.`);
}

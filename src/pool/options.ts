import { CONFIG_OPTION_NAMES, type CreateConfigOptions } from "../config/index.ts";
import { NETWORK_OPTION_NAMES, type NetworkOptions } from "../transport/index.ts";
import { OptionError } from "../util/option-error.ts";
import { type OptionNames, warnOfMisspeltOptions } from "../util/warnings.ts";

/** Allows each identity `requests` API calls in each window of `perSeconds` seconds. */
export interface RateLimitOptions {
  requests: number;
  /** A whole number, if there is a `redis`. */
  perSeconds: number;
  /** An ioredis client, through which replicas share the count. The pool does not close it. */
  redis?: object | undefined;
}

/** Options of `createClientPool`. */
export interface ClientPoolOptions extends CreateConfigOptions, NetworkOptions {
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
  /** A call over this limit throws a `RateLimitError` at once. There is no limit by default. */
  rateLimit?: RateLimitOptions | undefined;
  /**
   * `false` hands a 429 or 503 to the caller at once.
   * @default true
   */
  retry?: boolean | undefined;
}

export const POOL_OPTION_NAMES: OptionNames<ClientPoolOptions> = {
  ...CONFIG_OPTION_NAMES,
  max: true,
  idleSeconds: true,
  rateLimit: true,
  retry: true,
  ...NETWORK_OPTION_NAMES,
};

const RATE_LIMIT_NAMES: OptionNames<RateLimitOptions> = { requests: true, perSeconds: true, redis: true };

// The cache allocates memory for all of its entries when it is created.
const MAX_POOL_SIZE = 1_000_000;
// Node's timers overflow at about 25 days, and then fire at once.
const MAX_WINDOW_SECONDS = 24 * 86_400;

export function checkMax(max: number | undefined, option: string): void {
  if (max !== undefined)
    check(isCount(max) && max <= MAX_POOL_SIZE, option, "a whole number from 1 to 1,000,000");
}

export function checkOptions({ max, idleSeconds, rateLimit, retry }: ClientPoolOptions): void {
  checkMax(max, "max");
  if (idleSeconds !== undefined)
    check(typeof idleSeconds === "number" && idleSeconds > 0, "idleSeconds", "a number above zero");
  if (retry !== undefined) check(typeof retry === "boolean", "retry", "true or false");
  if (rateLimit === undefined) return;
  check(typeof rateLimit === "object" && rateLimit !== null, "rateLimit", "{ requests, perSeconds }");
  warnOfMisspeltOptions("rateLimit", rateLimit, RATE_LIMIT_NAMES);
  const { requests, perSeconds, redis } = rateLimit;
  check(isCount(requests), "rateLimit.requests", "a whole number above zero");
  const isDuration = typeof perSeconds === "number" && perSeconds > 0 && perSeconds <= MAX_WINDOW_SECONDS;
  check(isDuration, "rateLimit.perSeconds", "a number above zero, up to 24 days");
  if (redis === undefined) return;
  check(typeof redis === "object" && redis !== null && "multi" in redis, "rateLimit.redis", "a Redis client");
  check(isCount(perSeconds), "rateLimit.perSeconds", "a whole number when Redis counts");
}

function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value > 0;
}

function check(isValid: boolean, option: string, expected: string): void {
  if (!isValid) throw new OptionError(option, `must be ${expected}.`);
}

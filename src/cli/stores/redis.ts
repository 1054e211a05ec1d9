import { once } from "node:events";
import type { Redis } from "ioredis";
import { reportTo } from "../../connections/events.ts";
import { ENCODE_PASSWORD, warnOfSplitPassword } from "./urls.ts";
import { isReadOnlyError, redisAdvice } from "../../storage/stores/redis.ts";
import { UsageError } from "../flags.ts";

const START_WAIT_MS = 2000;
const PING_EVERY_MS = 1000;
const PING_WAIT_MS = 2000;

const problems = new WeakMap<Redis, string>();

/** Why the client is not connected, with the fix if one is known. */
export function problemOf(redis: Redis): string | undefined {
  return problems.get(redis);
}

/** The client reconnects forever. The server starts even if Redis is down, and rate limits locally until it is back. */
export async function connectRedis(url: string): Promise<Redis> {
  if (!/^\s*rediss?:/i.test(url)) throw new UsageError("--redis-url must start with redis:// or rediss://.");
  if (!URL.canParse(url)) throw new UsageError(`--redis-url is not a valid URL. ${ENCODE_PASSWORD}`);
  warnOfSplitPassword(url);
  const library = await import("ioredis").catch(() => {
    throw new Error("Redis needs one more package. Run: npm install ioredis");
  });
  const redis = new library.Redis(withPassword(url, process.env.DBX_TOOLS_REDIS_PASSWORD), {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    // The store does this itself, but the rate limit may be the client's only user.
    reconnectOnError: isReadOnlyError,
  });
  watch(redis);
  await once(redis, "ready", { signal: AbortSignal.timeout(START_WAIT_MS) }).catch(() => undefined);
  return redis;
}

/** The URL's own password wins. */
function withPassword(text: string, password: string | undefined): string {
  const url = new URL(text);
  if (!password || url.password || url.searchParams.has("password")) return text;
  url.password = encodeURIComponent(password);
  return url.href;
}

/** A port without TLS takes the handshake for the start of a command, and waits for the rest. */
function adviceForSilence({ options, status }: Redis): string | undefined {
  return options.tls && status === "connecting"
    ? "TLS was asked for, and no handshake has finished. Check the port, and that Redis has TLS on it."
    : undefined;
}

/** Logs when Redis goes down and when it comes back. */
function watch(redis: Redis): void {
  const report = reportTo();
  let isDown = false;
  const down = (reason: string): void => {
    if (isDown) return;
    const advice = redisAdvice(reason) ?? adviceForSilence(redis);
    const problem = [`Redis is unreachable (${reason}).`, advice].filter(Boolean).join(" ");
    problems.set(redis, problem);
    report({ event: "redis_down", message: `${problem} Trying again.` });
    isDown = true;
  };
  const up = (): void => {
    if (isDown) report({ event: "redis_up" });
    isDown = false;
    problems.delete(redis);
  };
  redis.on("ready", up);
  // The rest of the message is left out, because it may quote the command that carried the password.
  redis.on("error", ({ code, message }: NodeJS.ErrnoException) => down(code ?? message.split(" ")[0]!));

  // A frozen Redis keeps its socket open, so only a ping with no reply reveals it.
  async function ping(): Promise<void> {
    const silence = setTimeout(down, PING_WAIT_MS, "no reply").unref();
    // An error reply, such as from an ACL rule, also shows that Redis is up.
    await redis.ping().then(up, ({ name }: Error) => (name === "ReplyError" ? up() : down("not connected")));
    clearTimeout(silence);
    setTimeout(() => void ping(), PING_EVERY_MS).unref();
  }
  setTimeout(() => void ping(), START_WAIT_MS).unref();
}

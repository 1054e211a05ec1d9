import { once } from "node:events";
import type { Redis } from "ioredis";
import { UsageError } from "./flags.ts";

const START_WAIT_MS = 2000;

/** A client that keeps trying. The server starts without Redis, and counts on its own meanwhile. */
export async function connectRedis(url: string): Promise<Redis> {
  if (!/^rediss?:$/.test(URL.parse(url)?.protocol ?? ""))
    throw new UsageError("--redis-url must start with redis:// or rediss://.");
  const library = await import("ioredis").catch(() => {
    throw new Error("--redis-url needs one more package. Run: npm install ioredis");
  });
  const redis = new library.Redis(url, { enableOfflineQueue: false, maxRetriesPerRequest: 0 });

  let isDown = false;
  redis.on("ready", () => (isDown = false));
  redis.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    // Not the whole message, which may quote the command that carried the password.
    if (!isDown) console.error(`Redis is unreachable (${code ?? message.split(" ")[0]}). Trying again.`);
    isDown = true;
  });
  await once(redis, "ready", { signal: AbortSignal.timeout(START_WAIT_MS) }).catch(() => undefined);
  return redis;
}

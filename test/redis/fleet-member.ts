// One process of a fleet: makes its calls all at once, and prints how many the limit let through.
import { createClientPool, RateLimitError } from "dbx-tools-config/pool";
import { Redis } from "ioredis";

const { port, config, rateLimit, calls } = JSON.parse(process.argv[2]!);
const redis = new Redis({ host: "127.0.0.1", port, lazyConnect: true });
await redis.connect();
const pool = createClientPool({ rateLimit: { ...rateLimit, redis } });

const call = () => pool.workspace({ config }).currentUser.me();
const outcomes = await Promise.allSettled(Array.from({ length: calls }, call));
for (const outcome of outcomes) {
  if (outcome.status === "rejected" && !(outcome.reason instanceof RateLimitError)) throw outcome.reason;
}
console.log(outcomes.filter(({ status }) => status === "fulfilled").length);
await pool.close();
redis.disconnect();

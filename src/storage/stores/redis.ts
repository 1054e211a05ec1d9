// One key for each record, and one sorted set of ids for each kind.
import type { Redis } from "ioredis";
import { type ConnectionStore, toConnectionStore, withStoreTimeout } from "../store.ts";
import { networkAdvice } from "./network-advice.ts";

// The braces keep every key in one slot of a cluster, as the script needs.
const PREFIX = "{dbx-tools-config}";

// An empty argument means no record. Finding `next` already there means that the client sent the command twice.
const SWAP = `
local current = redis.call("GET", KEYS[1]) or ""
if current ~= ARGV[1] then return (current == ARGV[2] and current ~= "") and 1 or 0 end
if ARGV[2] == "" then
  redis.call("DEL", KEYS[1])
  redis.call("ZREM", KEYS[2], ARGV[3])
else
  redis.call("SET", KEYS[1], ARGV[2])
  redis.call("ZADD", KEYS[2], 0, ARGV[3])
end
return 1`;

const REMOVE = `
redis.call("DEL", KEYS[1])
redis.call("ZREM", KEYS[2], ARGV[1])`;

const BY_REASON: Readonly<Record<string, string>> = {
  WRONGPASS: "The user or the password is wrong. Check them, in the URL or DBX_TOOLS_REDIS_PASSWORD.",
  NOAUTH: "The server asks for a password, and none is set. Set DBX_TOOLS_REDIS_PASSWORD.",
  NOPERM: `The user lacks a permission. Allow it GET, SET, DEL, EVAL, ZADD, ZREM and ZRANGEBYLEX on the keys ${PREFIX}:*.`,
  OOM: "Redis is out of memory. Raise maxmemory.",
  READONLY: "That server is a replica. Connect to the primary.",
  ECONNRESET: "The server closed the connection, as it does if it requires TLS. If so, use rediss://.",
};

interface RedisClient {
  call(command: string, ...args: (string | number)[]): Promise<unknown>;
}

/**
 * A store that a fleet shares, through an ioredis client. The client stays yours to close. If Redis responds
 * `READONLY`, as the old primary does after a failover, the store makes the client reconnect.
 *
 * @example
 * ```ts
 * const { Redis } = await import("ioredis");
 * const store = redisStore(new Redis("redis://127.0.0.1:6379"));
 * ```
 */
export function redisStore(client: RedisClient): ConnectionStore {
  if (typeof client?.call !== "function") throw new TypeError("redisStore takes an ioredis client.");

  // The client would wait forever for a frozen Redis, and by default a long time for one that is down.
  const call = async <Reply>(command: string, ...args: (string | number)[]): Promise<Reply> => {
    const reply = client.call(command, ...args).catch((error: Error) => {
      if (isReadOnlyError(error)) reconnect(client);
      throw new Error(reasonOf(error));
    });
    return withStoreTimeout(reply as Promise<Reply>);
  };

  return toConnectionStore(
    "Redis",
    {
      get: async (kind, id) => (await call<string | null>("get", `${PREFIX}:${kind}:${id}`)) ?? undefined,
      swap: async (kind, id, expected = "", next = "") =>
        Number(
          await call("eval", SWAP, 2, `${PREFIX}:${kind}:${id}`, `${PREFIX}:${kind}`, expected, next, id),
        ) === 1,
      remove: (kind, id) => call("eval", REMOVE, 2, `${PREFIX}:${kind}:${id}`, `${PREFIX}:${kind}`, id),
      list: (kind, after, limit) =>
        call("zrangebylex", `${PREFIX}:${kind}`, `(${after}`, "+", "LIMIT", 0, limit),
    },
    ({ message }) => redisAdvice(message),
  );
}

/** The cause and the fix, for a code of Redis or of Node. */
export function redisAdvice(reason: string): string | undefined {
  return BY_REASON[reason] ?? networkAdvice(reason, "Set NODE_EXTRA_CA_CERTS to its PEM file.");
}

/** Before Redis 7, an error in a script has its code in the middle of the message. */
export function isReadOnlyError({ message }: Error): boolean {
  return /(?:^|-)READONLY /.test(message);
}

/** A client with no `retryStrategy` is left alone: it would stay closed, or is a cluster's and follows a failover itself. */
function reconnect(client: RedisClient): void {
  const redis = client as Partial<Redis>;
  if (redis.status === "ready" && redis.options?.retryStrategy) redis.disconnect?.(true);
}

/** The error code of Redis, such as OOM, or of Node. The client's own message is of no use to a caller. */
function reasonOf({ code, message }: NodeJS.ErrnoException): string {
  // A command that is denied inside a script may have only the code ERR.
  if (/The user executing the script|ACL failure in script/.test(message)) return "NOPERM";
  return code ?? /^[A-Z]{3,}\b/.exec(message)?.[0] ?? "not connected";
}

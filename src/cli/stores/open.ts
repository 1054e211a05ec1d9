// Opens the store that a command line names. Drivers load on demand, and no message quotes a URL.
import { resolve } from "node:path";
import type { Redis } from "ioredis";
import type { Pool } from "pg";
import type { ConnectionStore } from "../../storage/store.ts";
import { directoryStore } from "../../storage/stores/directory.ts";
import { redisStore } from "../../storage/stores/redis.ts";
import { type StoreLocation, UsageError } from "../flags.ts";
import { openPostgres, POSTGRES_URL } from "./postgres.ts";
import { StoreError } from "../../storage/errors.ts";
import { connectRedis, problemOf } from "./redis.ts";
import { ENCODE_PASSWORD, hasSplitPassword } from "./urls.ts";

export const DEFAULT_DATA_DIR = ".dbx-tools-config";

export interface OpenStore {
  readonly store: ConnectionStore;
  /** Which store it is, without its credentials. */
  readonly description: string;
  /** The client, if the store is in Redis. */
  readonly redis?: Redis;
  readonly postgres?: Pool;
  readonly close: () => Promise<void>;
}

/** Succeeds even if the store is down. `connected` is a client that the caller already has for `redisUrl`. */
export async function openStore(location: StoreLocation, connected?: Redis): Promise<OpenStore> {
  const { postgres, redisUrl, dataDir = DEFAULT_DATA_DIR } = location;
  if (postgres) return openPostgres(postgres);
  if (!redisUrl)
    return {
      store: directoryStore(dataDir),
      description: `The directory ${resolve(dataDir)}`,
      close: async () => undefined,
    };
  const redis = connected ?? (await connectRedis(redisUrl));
  const description = hasSplitPassword(redisUrl) ? "Redis" : `Redis at ${new URL(redisUrl).host}`;
  return { store: redisStore(redis), description, redis, close: async () => redis.disconnect() };
}

/** A store's error, with its cause and its fix. Of a Redis that is not connected, only the client knows why. */
export function explainFailure(error: Error, redis: Redis | undefined): string {
  return [StoreError.explain(error), redis && problemOf(redis)].filter(Boolean).join(" ");
}

/** Reads the value of a flag that takes any kind of store. */
export function parseLocation(flag: string, text: string, schema: string | undefined): StoreLocation {
  if (POSTGRES_URL.test(text)) return { postgres: { url: text, schema, isForCopy: true } };
  if (schema !== undefined) throw new UsageError(`${flag} is not in Postgres, so it has no schema.`);
  if (/^rediss?:\/\//i.test(text) && URL.canParse(text)) return { redisUrl: text };
  // A mistyped URL must not become a directory with a password in its name.
  if (text !== "" && !/:\/\/|:.*@|password=/.test(text)) return { dataDir: text };
  throw new UsageError(
    `${flag} must be a directory, or a valid redis://, rediss:// or postgres:// URL. ${ENCODE_PASSWORD}`,
  );
}

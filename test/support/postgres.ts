import { Pool, type PoolConfig } from "pg";
import { onTestFinished } from "vitest";
import { PostgresCluster } from "./postgres-server.ts";
import { freePort } from "./redis.ts";

/** It is removed when the current test ends, or whenever `cleanUp` says. */
export async function startPostgres(
  cleanUp: (remove: () => Promise<void>) => void = onTestFinished,
): Promise<PostgresCluster> {
  const server = new PostgresCluster(await freePort());
  cleanUp(() => server.remove());
  await server.restart();
  return server;
}

/** A read-only copy of `primary` that follows it, for the current test. */
export async function startStandby(primary: PostgresCluster): Promise<PostgresCluster> {
  const standby = new PostgresCluster(await freePort(), primary);
  onTestFinished(() => standby.remove());
  await standby.restart();
  return standby;
}

/** A pool that is ended when the current test ends. */
export function connectPostgres(url: string, options: PoolConfig = {}): Pool {
  const pool = new Pool({ connectionString: url, connectionTimeoutMillis: 5000, ...options });
  // Tests take the server away on purpose.
  pool.on("error", () => {});
  onTestFinished(() => pool.end());
  return pool;
}

// Two secrets enable connections. They come from the environment, because a process list would show flags.
import { accessSync, constants, mkdirSync } from "node:fs";
import type { Redis } from "ioredis";
import { createConnections } from "../connections/connections.ts";
import { eventToStderr, type ServiceEvent } from "../connections/events.ts";
import type { DatabricksMcpOptions } from "../server/options.ts";
import { networkOptionsIn } from "../transport/index.ts";
import { type Serve, type StoreLocation, UsageError } from "./flags.ts";
import { DEFAULT_DATA_DIR, openStore } from "./stores/open.ts";

export const CONNECTIONS_OFF =
  "Connections are off: they need both DBX_TOOLS_SECRET_KEY and DBX_TOOLS_ADMIN_TOKEN.";

export type ConnectionFlags = StoreLocation & Pick<Serve, "allowedRedirects"> & { redis: Redis | undefined };

type StartConnections = (
  options: DatabricksMcpOptions,
) => Pick<DatabricksMcpOptions, "connections" | "adminToken">;

/** Opens the store. The rest is left to the returned function, since the public URL may depend on the port. */
export async function prepareConnections(
  env: NodeJS.ProcessEnv,
  flags: ConnectionFlags,
): Promise<StartConnections> {
  const { dataDir, postgres, redis, allowedRedirects } = flags;
  const { DBX_TOOLS_SECRET_KEY: secretKey, DBX_TOOLS_ADMIN_TOKEN: adminToken } = env;
  if (!secretKey || !adminToken) {
    if (wantsConnections(env, flags)) console.error(CONNECTIONS_OFF);
    return () => ({});
  }
  const { store } = await openStore(flags, redis);
  return (options) => {
    const { publicUrl, allowedHosts } = options;
    assertPublicUrl(publicUrl);
    if (!postgres && !redis) ensureWritable(dataDir ?? DEFAULT_DATA_DIR);
    return {
      connections: createConnections({
        store,
        secretKey,
        publicUrl,
        allowedHosts,
        allowedRedirects,
        logEvent,
        ...networkOptionsIn(options),
      }),
      adminToken,
    };
  };
}

/** Whether anything is set that only connections use. */
export function wantsConnections(env: NodeJS.ProcessEnv, flags: Omit<ConnectionFlags, "redis">): boolean {
  const { dataDir, postgres, allowedRedirects } = flags;
  return [env.DBX_TOOLS_SECRET_KEY, env.DBX_TOOLS_ADMIN_TOKEN, dataDir, postgres, allowedRedirects].some(
    Boolean,
  );
}

export function assertPublicUrl(url: string | URL | undefined): asserts url is string | URL {
  if (!url)
    throw new UsageError("Connections hand out URLs, so a --bind beyond loopback needs --public-url.");
}

/** A lost token sets the exit code, so that the shutdown does not look clean. */
function logEvent(event: ServiceEvent): void {
  eventToStderr(event);
  if (event.event === "token_lost") process.exitCode = 1;
}

/** Checked at startup, so that a missing or read-only volume fails the deployment and not the first request. */
function ensureWritable(directory: string): void {
  try {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    accessSync(directory, constants.R_OK | constants.W_OK);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot store connections in --data-dir ${directory}: ${code}.`, { cause: error });
  }
}

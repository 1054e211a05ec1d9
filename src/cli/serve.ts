// Starts the server that the flags ask for, and stops it on a signal.
import { Console } from "node:console";
import { configParams, FIELD, FIELD_FOR_KEY } from "../core/index.ts";
import type { ConfigParams } from "../generated/config-params.ts";
import { startStdio } from "../mcp/index.ts";
import { createDatabricksMcp, type DatabricksMcpOptions, isLoopback } from "../server/index.ts";
import { openConnections, type Storage } from "./connections.ts";
import { asUsageError, type Listen, type Serve } from "./flags.ts";
import { listen } from "./listen.ts";
import { connectRedis } from "./redis.ts";

type Stop = () => Promise<void>;

export async function serve(command: Serve): Promise<void> {
  // Standard output is the protocol's alone, whatever a library prints.
  globalThis.console = new Console(process.stderr);
  // Whoever reads the log may go away.
  process.stderr.on("error", () => undefined);

  const redis = command.redisUrl === undefined ? undefined : await connectRedis(command.redisUrl);
  const options = {
    ...command.options,
    rateLimit: command.options.rateLimit && { ...command.options.rateLimit, redis },
  };
  const stop = await (
    command.listen
      ? startHttp(command.listen, options, { dataDir: command.dataDir, redis })
      : startStdio({ ...options, profile: command.profile })
  ).catch((error: unknown) => {
    throw asUsageError(error);
  });

  const shutDown = (): void => void stop().finally(() => process.stdout.write("", () => process.exit(0)));
  function onSignal(): void {
    // With no listener left, a second signal of either kind ends the process at once.
    process.off("SIGTERM", onSignal).off("SIGINT", onSignal);
    shutDown();
    console.error("Stopping once the calls in flight end. A second signal stops at once.");
  }
  process.on("SIGTERM", onSignal).on("SIGINT", onSignal);
  if (!command.listen) process.stdin.once("end", shutDown);
}

async function startHttp(address: Listen, options: DatabricksMcpOptions, storage: Storage): Promise<Stop> {
  const config = baselineFrom(process.env);
  const { url, stop } = await listen(address, (ownUrl) => {
    const publicUrl = options.publicUrl ?? (isLoopback(new URL(ownUrl)) ? ownUrl : undefined);
    const stored = openConnections(process.env, storage, { publicUrl, allowedHosts: options.allowedHosts });
    const mcp = createDatabricksMcp({ ...options, ...stored, config });
    return { fetch: mcp.fetch, close: () => mcp.close().then(() => stored.connections?.close()) };
  });
  console.error(`Listening on ${url}/mcp`);
  return stop;
}

/** Where to go and what to run on, but never as whom: Databricks Apps, for one, puts the app's own secret here. */
function baselineFrom(env: NodeJS.ProcessEnv): ConfigParams {
  const places = Object.entries(env).filter(([name]) => {
    const field = name === name.toUpperCase() ? FIELD_FOR_KEY.env(name) : undefined;
    return field === FIELD.host || (field?.hostBound && !field.auth);
  });
  return configParams({ env: places });
}

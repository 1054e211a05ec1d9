// Starts the HTTP server, and the metrics beside it.
import { whyIgnored } from "../config/index.ts";
import { configParams, FIELD, FIELD_FOR_KEY, foreignVariable, type KnownField } from "../core/index.ts";
import type { ConfigParams } from "../generated/config-params.ts";
import { type Log, logToStderr } from "../tools/log.ts";
import { createApp, type Load } from "../server/app.ts";
import type { DatabricksMcpOptions } from "../server/options.ts";
import { isLoopback } from "../server/address.ts";
import type { Connections } from "../connections/api.ts";
import { internalsOf } from "../connections/connections.ts";
import { withTimeout } from "../util/timeout.ts";
import { warnOnce } from "../util/warnings.ts";
import { prepareConnections, type ConnectionFlags } from "./connections.ts";
import type { Listen } from "./flags.ts";
import { listen } from "./listen.ts";

/** Resolves to a function that stops the server. */
export async function startHttp(
  address: Listen,
  options: DatabricksMcpOptions,
  flags: ConnectionFlags,
): Promise<() => Promise<void>> {
  const config = serverDefaultsFrom(process.env);
  let log: Log = logToStderr;
  let load!: () => Load;
  let connections: Connections | undefined;
  const startConnections = await prepareConnections(process.env, flags);
  const { url, stop } = await listen(address, (ownUrl) => {
    const publicUrl = publicUrlOf(options, ownUrl);
    const stored = startConnections({ ...options, publicUrl });
    connections = stored.connections;
    const app = createApp({ ...options, ...stored, config, log: (entry) => log(entry) });
    load = app.load;
    return { fetch: app.fetch, close: () => app.close().then(() => stored.connections?.close()) };
  });
  if (address.metricsPort !== undefined) {
    const metrics = (await import("./metrics.ts")).createMetrics(load);
    log = (entry) => {
      logToStderr(entry);
      metrics.record(entry);
    };
    // The metrics server is never stopped, so that a shutdown can be monitored to its end.
    const served = await listen({ ...address, port: address.metricsPort }, () => metrics, "--metrics-port");
    console.error(`Metrics on ${served.url}/metrics`);
  }
  console.error(`Listening on ${url}${options.headerAuth === false ? "" : "/mcp"}`);
  const { shutdownSeconds } = address;
  if (shutdownSeconds === undefined) return stop;
  return () =>
    withTimeout(stop(), { ms: shutdownSeconds * 1000, onTimeout: () => abandonCalls(connections) }).then(
      () => undefined,
    );
}

/** A refresh token that was just issued has no other copy, so a refresh is the one thing that is still waited for. */
async function abandonCalls(connections: Connections | undefined): Promise<void> {
  console.error(
    "--shutdown-timeout has passed. Saving refreshed tokens, and abandoning the calls in flight.",
  );
  if (connections) await internalsOf(connections).refresher.close({ hasDeadline: true });
}

/** Without `--public-url`, only a server on loopback knows the address that its callers use. */
export function publicUrlOf({ publicUrl }: DatabricksMcpOptions, ownUrl: string): string | URL | undefined {
  return publicUrl ?? (isLoopback(new URL(ownUrl)) ? ownUrl : undefined);
}

/**
 * Takes the host and the compute settings from the environment, but never credentials: callers must not act as the
 * server, and Databricks Apps, for one, puts the app's own secret there.
 */
export function serverDefaultsFrom(env: NodeJS.ProcessEnv): ConfigParams {
  const variables = Object.entries(env).filter(([name]) => name === name.toUpperCase());
  const defaults = configParams({ env: variables.filter(([name]) => isDefault(FIELD_FOR_KEY.env(name))) });
  for (const [key] of variables) {
    const ignored = foreignVariable(key) && whyIgnored({ layer: "env", key });
    if (ignored && isDefault(ignored.field) && !defaults[ignored.field.name]) warnOnce(ignored.message);
  }
  return defaults;
}

function isDefault(field: KnownField | undefined): boolean {
  return field === FIELD.host || (field?.hostBound === true && !field.auth);
}

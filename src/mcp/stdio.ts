// The server for one person, which finds its credentials as the Databricks CLI and SDKs do.
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { ConfigError } from "../auth/index.ts";
import { ConfigParamsError } from "../normalize/index.ts";
import type { Actor } from "../pool/actor.ts";
import type { ClientPoolOptions } from "../pool/options.ts";
import { IdentityCache } from "../pool/identity-cache.ts";
import { type NetworkOptions, networkOptionsIn, isTemporaryFailure } from "../transport/index.ts";
import { InFlight } from "../util/in-flight.ts";
import { createDrain } from "./drain.ts";
import { logToStderr } from "../tools/log.ts";
import { createProtocolServer } from "./protocol.ts";
import { readQueryTags } from "../tools/query-tags.ts";
import { Toolbox, type ToolOptions } from "../tools/toolbox.ts";
import { warnOnce } from "../util/warnings.ts";

const CREDENTIALS_ADVICE =
  "Set DATABRICKS_HOST and DATABRICKS_TOKEN, or name a profile of ~/.databrickscfg with --profile or DATABRICKS_CONFIG_PROFILE.";

interface StdioOptions extends Pick<ClientPoolOptions, "rateLimit" | "scopes">, NetworkOptions, ToolOptions {
  readonly profile?: string | undefined;
  readonly queryTags?: Readonly<Record<string, string>> | undefined;
}

/** Starts serving, and returns the function that stops it. Throws if there are no usable credentials. */
export async function startStdio(options: StdioOptions): Promise<() => Promise<void>> {
  const { profile, rateLimit, scopes } = options;
  const toolbox = new Toolbox(options);
  const toolset = toolbox.toolsetFor({});
  for (const [name, { needs }] of toolbox.custom)
    if (needs?.length)
      warnOnce(`${name} is not offered on stdio, where no link or portal gives it its from value.`);
  const queryTags = readQueryTags(options.queryTags);
  const cache = new IdentityCache({
    rateLimit,
    scopes,
    ...networkOptionsIn(options),
    retry: false,
    trusted: true,
  });
  const actor = await authenticate(cache, profile);

  const calls = new InFlight();
  const drain = createDrain();
  const session = {
    toolset,
    queryTags,
    actor: () => actor,
    log: logToStderr,
    onCall: (call: Promise<unknown>) => void calls.track(call),
    draining: drain.signal,
  };
  const handle = serveStdio(() => createProtocolServer(session));
  return async () => {
    // A client that has gone cannot be told a statement's id, so its calls are cancelled instead.
    if (!process.stdin.readableEnded) drain.abort();
    await calls.settled();
    await handle.close();
    await cache.close();
  };
}

async function authenticate(cache: IdentityCache, profile: string | undefined): Promise<Actor> {
  try {
    const actor = cache.actor({ env: process.env, overrides: { profile } });
    const { config, authenticator } = actor;
    await config.ensureResolved();
    // A service principal's token needs nothing from this machine, so fetching it can wait for the first tool call.
    if (!config.host || !config.clientId || !config.clientSecret)
      await Promise.resolve(authenticator.credentials()).catch(ignoreOutage);
    return actor;
  } catch (error) {
    if (error instanceof ConfigParamsError && !error.code.startsWith("MISSING_")) throw error;
    const reason = reasonOf(error as Error);
    // The CLI's advice has several lines, and ends in a command to copy.
    const gap = reason.includes("\n") ? "\n" : " ";
    throw new Error(`No Databricks credentials: ${reason}${gap}${CREDENTIALS_ADVICE}`);
  }
}

function reasonOf(error: Error): string {
  // These two messages say which headers to send, which is no help on stdio. An incomplete credential has a `field`.
  if (error instanceof ConfigParamsError && error.code === "MISSING_HOST") return "No host.";
  if (error instanceof ConfigParamsError && !error.field) return "No credentials.";
  return error instanceof ConfigError ? error.baseMessage : error.message;
}

/** An outage, or a VPN that is not up yet, is no reason not to start. */
function ignoreOutage(error: unknown): void {
  if (!isTemporaryFailure(error)) throw error;
}

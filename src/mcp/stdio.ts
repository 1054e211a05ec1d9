// The server for one person, which finds its credentials as the Databricks CLI and SDKs do.
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import type { ClientPoolOptions } from "../pool/options.ts";
import { type NetworkOptions, networkOptionsIn } from "../transport/index.ts";
import { InFlight } from "../util/in-flight.ts";
import { createDrain } from "./drain.ts";
import { logToStderr } from "../tools/log.ts";
import { OwnIdentity } from "./own-identity.ts";
import { createProtocolServer } from "./protocol.ts";
import { readQueryTags } from "../tools/query-tags.ts";
import { Toolbox, type ToolOptions } from "../tools/toolbox.ts";
import { USUAL_REMEDIES } from "../tools/toolkit/remedies.ts";
import { warnOnce } from "../util/warnings.ts";

interface StdioOptions extends Pick<ClientPoolOptions, "rateLimit" | "scopes">, NetworkOptions, ToolOptions {
  readonly profile?: string | undefined;
  readonly queryTags?: Readonly<Record<string, string>> | undefined;
}

export interface StdioServer {
  /** What was wrong with the credentials at the start, if anything. */
  readonly problem: Promise<string | undefined>;
  /** Whether the credentials have failed, and never worked. */
  hasOnlyFailed(): boolean;
  /** With `cancel`, the calls in flight are cancelled, and so are the statements that they submitted. */
  stop(calls: "finish" | "cancel"): Promise<void>;
}

/** Starts serving at once, since a slow CLI must not keep the host waiting. */
export function startStdio(options: StdioOptions): StdioServer {
  const { profile, rateLimit, scopes } = options;
  const toolbox = new Toolbox(options);
  const toolset = toolbox.toolsetFor({});
  for (const [name, { needs }] of toolbox.custom)
    if (needs?.length)
      warnOnce(`${name} is not offered on stdio, where no link or portal gives it its from value.`);
  const queryTags = readQueryTags(options.queryTags);
  const identity = new OwnIdentity(profile, { rateLimit, scopes, ...networkOptionsIn(options) });

  const calls = new InFlight();
  const drain = createDrain();
  const session = {
    toolset,
    queryTags,
    actor: () => identity.actor(),
    ready: (signal: AbortSignal | undefined) => identity.ready(signal),
    remedies: { ...USUAL_REMEDIES, isLocal: true },
    log: logToStderr,
    onCall: (call: Promise<unknown>) => void calls.track(call),
    draining: drain.signal,
  };
  const handle = serveStdio(() => createProtocolServer(session));
  return {
    problem: identity.check(),
    hasOnlyFailed: () => identity.hasOnlyFailed,
    async stop(inFlight) {
      if (inFlight === "cancel") await handle.close();
      else drain.abort();
      await calls.settled();
      await handle.close();
      await identity.close();
    },
  };
}

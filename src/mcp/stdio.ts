// The server for one person, signed in as the SDK would be.
import { ConfigError } from "@databricks/sdk-experimental";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import type { ToolTag } from "../generated/tools.ts";
import { ConfigParamsError } from "../normalize/index.ts";
import { type Caller, type ClientPoolOptions, IdentityCache } from "../pool/index.ts";
import { InFlight } from "../transport/index.ts";
import { logToStderr } from "./log.ts";
import { createProtocolServer } from "./protocol.ts";
import { toolsetFor } from "./toolset.ts";

const HOW_TO_SIGN_IN =
  "Set DATABRICKS_HOST and DATABRICKS_TOKEN, or name a profile of ~/.databrickscfg in DATABRICKS_CONFIG_PROFILE.";

interface StdioOptions extends Pick<ClientPoolOptions, "rateLimit" | "scopes"> {
  readonly allowWrites?: boolean | undefined;
  readonly tags?: readonly ToolTag[] | undefined;
}

/** Starts serving, and gives the function that stops it. Throws if there is no way to sign in. */
export async function startStdio({
  allowWrites,
  tags,
  rateLimit,
  scopes,
}: StdioOptions): Promise<() => Promise<void>> {
  const toolset = toolsetFor(allowWrites, tags);
  const cache = new IdentityCache({ rateLimit, scopes, retry: false });
  const caller = await signedIn(cache);

  const calls = new InFlight();
  const handle = serveStdio(() =>
    createProtocolServer({ toolset, caller: () => caller, log: logToStderr, calls }),
  );
  return async () => {
    await calls.settled();
    await handle.close();
    await cache.close();
  };
}

async function signedIn(cache: IdentityCache): Promise<Caller> {
  try {
    const caller = cache.caller({ env: process.env });
    const { config, authenticator } = caller;
    await config.ensureResolved();
    if (!config.host && !config.azureWorkspaceResourceId) throw new Error("no host is set");
    // An outage is no reason not to start, so a service principal is first tried by a tool call.
    if (!config.clientId || !config.clientSecret) await authenticator.credentials();
    return caller;
  } catch (error) {
    if (error instanceof ConfigParamsError && !error.code.startsWith("MISSING_")) throw error;
    const reason = error instanceof ConfigError ? error.baseMessage : (error as Error).message;
    throw new Error(
      `No Databricks credentials (${reason.split(/, please check|\. Send |\n/)[0]}). ${HOW_TO_SIGN_IN}`,
    );
  }
}

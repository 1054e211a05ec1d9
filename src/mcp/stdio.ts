// The server for one person, signed in as the SDK would be.
import { ConfigError } from "@databricks/sdk-experimental";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { ConfigParamsError } from "../normalize/error.ts";
import type { Caller } from "../pool/api-call.ts";
import { Callers } from "../pool/callers.ts";
import { InFlight } from "../pool/in-flight.ts";
import { logToStderr } from "./log.ts";
import type { DatabricksMcpOptions } from "./options.ts";
import { createServer } from "./server.ts";
import { toolsetFor } from "./tools/toolset.ts";

const HOW_TO_SIGN_IN =
  "Set DATABRICKS_HOST and DATABRICKS_TOKEN, or name a profile of ~/.databrickscfg in DATABRICKS_CONFIG_PROFILE.";

/** Starts serving, and gives the function that stops it. Throws if there is no way to sign in. */
export async function startStdio({
  allowWrites,
  tags,
  rateLimit,
  scopes,
}: DatabricksMcpOptions): Promise<() => Promise<void>> {
  const toolset = toolsetFor(allowWrites, tags);
  const callers = new Callers({ rateLimit, scopes, retry: false });
  const caller = await signedIn(callers);

  const calls = new InFlight();
  const handle = serveStdio(() => createServer({ toolset, caller: () => caller, log: logToStderr, calls }));
  return async () => {
    await calls.settled();
    await handle.close();
    await callers.close();
  };
}

async function signedIn(callers: Callers): Promise<Caller> {
  try {
    const caller = callers.get("mcp", { env: process.env }, (made) => made);
    const { config, signIn } = caller;
    await config.ensureResolved();
    if (!config.host && !config.azureWorkspaceResourceId) throw new Error("no host is set");
    // An outage is no reason not to start, so a service principal is first tried by a tool call.
    if (!config.clientId || !config.clientSecret) await signIn.credentials();
    return caller;
  } catch (error) {
    if (error instanceof ConfigParamsError && !error.code.startsWith("MISSING_")) throw error;
    const reason = error instanceof ConfigError ? error.baseMessage : (error as Error).message;
    throw new Error(
      `No Databricks credentials (${reason.split(/, please check|\. Send |\n/)[0]}). ${HOW_TO_SIGN_IN}`,
    );
  }
}

import { globalAgent } from "node:https";
import type { Config } from "@databricks/sdk-experimental";
import type { ConfigInput } from "../core/index.ts";
import type { Certificates, Network } from "../transport/index.ts";
import { warnOfMisspeltOptions } from "../util/warnings.ts";
import { buildConfig } from "./build-config.ts";
import { compilePolicy, CONFIG_OPTION_NAMES, type CreateConfigOptions } from "./policy.ts";
import { approve } from "./trust.ts";

/**
 * Builds the SDK's `Config` from the layers, or throws a `ConfigParamsError` if a caller's layer would reach
 * into the server or move the service's credentials. It is synchronous and does no I/O.
 *
 * @example
 * ```ts
 * const config = createConfig({ env: request.headers, overrides: await request.json() });
 * await new WorkspaceClient(config).currentUser.me();
 * ```
 */
export function createConfig(input: ConfigInput = {}, options?: CreateConfigOptions): Config {
  warnOfMisspeltOptions("createConfig", options, CONFIG_OPTION_NAMES);
  const policy = compilePolicy(options);
  return buildConfig(approve(input, policy), async (readSettings) => {
    // Loaded on first use, so that importing this package stays quick.
    const { SettingsAuthenticator } = await import("../auth/index.ts");
    const network = await sharedNetwork();
    return new SettingsAuthenticator(readSettings, { ...policy, network, retry: true });
  });
}

let shared: { madeFrom: unknown[]; network: Network } | undefined;

/** A service may make a `Config` for every request, so their token requests share sockets. */
async function sharedNetwork(): Promise<Network> {
  const { Network } = await import("../transport/index.ts");
  // The SDK's own token requests go through the global agent, so that is where programs put their certificates.
  const ca = globalAgent.options.ca as Certificates | undefined;
  const { HTTPS_PROXY, https_proxy, HTTP_PROXY, http_proxy } = process.env;
  const madeFrom = [ca, HTTPS_PROXY, https_proxy, HTTP_PROXY, http_proxy];
  if (!shared?.madeFrom.every((part, index) => part === madeFrom[index]))
    shared = { madeFrom, network: new Network({ ca }) };
  return shared.network;
}

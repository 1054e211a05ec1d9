import { compilePolicy } from "../config/index.ts";
import { createIdentity } from "../pool/identity/identity.ts";
import { workspaceClient } from "../pool/sdk-internals.ts";
import { Network } from "../transport/index.ts";
import { warnOfMisspeltOptions } from "../util/warnings.ts";
import { type Connections, CONNECTIONS_OPTION_NAMES, type ConnectionsOptions } from "./api.ts";
import { actorFor } from "./grants/authenticator.ts";
import { CodeFlow } from "./grants/code-flow.ts";
import { reportTo } from "./events.ts";
import { DatabricksOAuthClient } from "./grants/oauth-client.ts";
import { Keyring } from "../storage/keyring.ts";
import { type Records, RECORD_RULES } from "./record-kinds.ts";
import type { Context } from "./context.ts";
import { createLink, revokeLink } from "./links/links.ts";
import * as portals from "./portals/registry.ts";
import { compileRedirects } from "./portals/redirects.ts";
import { toPublicUrl } from "./public-url.ts";
import { createConnection, deleteConnection, getConnection, listConnections, reconnect } from "./registry.ts";
import { TokenRefresher } from "./grants/refresh.ts";
import { createHealthCheck, withOutageEvents } from "../storage/health.ts";
import { storeOf } from "../storage/store.ts";
import { startMaintenance } from "./maintenance.ts";
import { RecordStore } from "../storage/record-store.ts";

/** What the MCP server's routes need besides the public methods. */
export interface Internals extends Context {
  readonly publicUrl: URL;
  isStoreReachable(): Promise<boolean>;
}

const internals = new WeakMap<Connections, Internals>();

export function internalsOf(connections: Connections): Internals {
  const found = internals.get(connections);
  if (!found) throw new TypeError("connections must come from createConnections.");
  return found;
}

/**
 * Opens a store of connections. Give the result to `createDatabricksMcp`, which serves its pages and links.
 *
 * @example
 * ```ts
 * const connections = createConnections({
 *   store: directoryStore(".dbx-tools-config"),
 *   secretKey: process.env.DBX_TOOLS_SECRET_KEY!,
 *   publicUrl: "https://mcp.example.com",
 * });
 * const host = "acme.cloud.databricks.com";
 * const { connectUrl } = await connections.create({ host, grant: "authorization_code", clientId: "my-app" });
 * ```
 */
export function createConnections(options: ConnectionsOptions): Connections {
  warnOfMisspeltOptions("createConnections", options, CONNECTIONS_OPTION_NAMES);
  const publicUrl = toPublicUrl(options.publicUrl);
  const baseUrl = publicUrl.href.replace(/\/$/, "");
  const { allowsHost, allowsEndpoint } = compilePolicy({ allowedHosts: options.allowedHosts });
  const allowsRedirect = compileRedirects(options.allowedRedirects);
  const report = reportTo(options.logEvent);
  const store = withOutageEvents(storeOf(options.store), report);
  const records: Records = new RecordStore(store, new Keyring(options.secretKey), RECORD_RULES);
  const network = new Network(options.ca);
  const oauth = new DatabricksOAuthClient(network, { allowsHost, allowsEndpoint });
  const refresher = new TokenRefresher(records, oauth, report);
  const codeFlow = new CodeFlow(oauth, baseUrl);
  const context: Context = {
    records,
    network,
    oauth,
    codeFlow,
    refresher,
    baseUrl,
    allowsHost,
    allowsRedirect,
    report,
  };

  const stopMaintenance = startMaintenance(context);
  let closing: Promise<void> | undefined;

  /** Registers the work, so that `close` waits for it. */
  async function tracked<T>(work: () => Promise<T>): Promise<T> {
    if (closing) throw new Error("The connections are closed.");
    return network.calls.track(work());
  }

  async function close(): Promise<void> {
    const stopped = stopMaintenance();
    await network.close(() => Promise.all([refresher.close(), stopped]));
  }

  const connections: Connections = {
    create: (input) => tracked(() => createConnection(context, input)),
    get: (id) => tracked(() => getConnection(records, id)),
    list: (page) => tracked(() => listConnections(records, page?.pageToken)),
    reconnect: (id, input = {}) => tracked(() => reconnect(context, id, input)),
    delete: (id) => tracked(() => deleteConnection(context, id)),
    createLink: (id, input = {}) => tracked(() => createLink(context, id, input)),
    revokeLink: (linkId) => tracked(() => revokeLink(context, linkId)),
    workspace: (id) =>
      tracked(async () => workspaceClient(actorFor(context, await records.read("connections", id)))),
    identity: (id) =>
      tracked(async () => createIdentity(actorFor(context, await records.read("connections", id)))),
    createPortal: (input) => tracked(() => portals.createPortal(context, input)),
    getPortal: (id) => tracked(() => portals.getPortal(context, id)),
    listPortals: (page) => tracked(() => portals.listPortals(context, page?.pageToken)),
    updatePortal: (id, input) => tracked(() => portals.updatePortal(context, id, input)),
    deletePortal: (id) => tracked(() => portals.deletePortal(context, id)),
    listSignIns: (id, page) => tracked(() => portals.listSignIns(context, id, page?.pageToken)),
    deleteSignIn: (id, signInId) => tracked(() => portals.deleteSignIn(context, id, signInId)),
    deleteUserSignIns: (id, user) => tracked(() => portals.deleteUserSignIns(context, id, user)),
    close: () => (closing ??= close()),
  };
  internals.set(connections, { ...context, publicUrl, isStoreReachable: createHealthCheck(store) });
  return connections;
}

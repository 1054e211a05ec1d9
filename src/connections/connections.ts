import { compilePolicy } from "../config/index.ts";
import type { Caller } from "../pool/api-call.ts";
import { createIdentity } from "../pool/identity/identity.ts";
import { workspaceClient } from "../pool/sdk-internals.ts";
import { Network } from "../transport/index.ts";
import { warnOfMisspeltOptions } from "../util/warnings.ts";
import { type Connections, CONNECTIONS_OPTION_NAMES, type ConnectionsOptions } from "./api.ts";
import { callerFor } from "./grants/authenticator.ts";
import { ConnectFlow } from "./connect-flow.ts";
import { CodeFlow } from "./grants/code-flow.ts";
import { reportTo } from "./events.ts";
import { DatabricksOAuthClient } from "./grants/oauth-client.ts";
import { Keyring } from "../storage/keyring.ts";
import type { Context, Records } from "./context.ts";
import { createLink, findLink, revokeLink } from "./links/links.ts";
import { Portals } from "./portals/portals.ts";
import { compileRedirects } from "./portals/redirects.ts";
import { toPublicUrl } from "./public-url.ts";
import { RECORD_RULES } from "./record-kinds.ts";
import type { ConnectionRecord } from "./records.ts";
import { createConnection, deleteConnection, getConnection, listConnections, reconnect } from "./registry.ts";
import { TokenRefresher } from "./grants/refresh.ts";
import { createHealthCheck, withOutageEvents } from "../storage/health.ts";
import { storeOf } from "../storage/store.ts";
import { startMaintenance } from "./maintenance.ts";
import { RecordStore } from "../storage/record-store.ts";

/** What the MCP server's routes need besides the public methods. */
export interface Internals {
  readonly publicUrl: URL;
  readonly connectFlow: ConnectFlow;
  readonly links: { find(token: string): ReturnType<typeof findLink> };
  readonly portals: Portals;
  readonly network: Network;
  callerFor(connection: ConnectionRecord): Caller;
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
  const portals = new Portals(context);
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
      tracked(async () => workspaceClient(callerFor(context, await records.read("connections", id)))),
    identity: (id) =>
      tracked(async () => createIdentity(callerFor(context, await records.read("connections", id)))),
    createPortal: (input) => tracked(() => portals.registry.create(input)),
    getPortal: (id) => tracked(() => portals.registry.get(id)),
    listPortals: (page) => tracked(() => portals.registry.list(page?.pageToken)),
    updatePortal: (id, input) => tracked(() => portals.registry.update(id, input)),
    deletePortal: (id) => tracked(() => portals.registry.delete(id)),
    listSignIns: (id, page) => tracked(() => portals.registry.listSignIns(id, page?.pageToken)),
    deleteSignIn: (id, signInId) => tracked(() => portals.registry.deleteSignIn(id, signInId)),
    deleteUserSignIns: (id, user) => tracked(() => portals.registry.deleteUserSignIns(id, user)),
    close: () => (closing ??= close()),
  };
  internals.set(connections, {
    publicUrl,
    connectFlow: new ConnectFlow(context),
    links: { find: (token) => findLink(records, token) },
    portals,
    network,
    callerFor: (connection) => callerFor(context, connection),
    isStoreReachable: createHealthCheck(store),
  });
  return connections;
}

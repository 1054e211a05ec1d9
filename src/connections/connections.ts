import { compilePolicy } from "../config/index.ts";
import { createIdentity } from "../pool/identity/identity.ts";
import { workspaceClient } from "../pool/sdk-internals.ts";
import { Network } from "../transport/index.ts";
import { warnOfMisspeltOptions } from "../util/warnings.ts";
import { type Connections, CONNECTIONS_OPTION_NAMES, type ConnectionsOptions } from "./api.ts";
import { checkOptions } from "../pool/options.ts";
import { RateLimiter } from "../pool/rate-limit.ts";
import { OptionError } from "../util/option-error.ts";
import { activeActor } from "./grants/authenticator.ts";
import { CodeFlow } from "./grants/code-flow.ts";
import { reportTo } from "./events.ts";
import { DatabricksOAuthClient } from "./grants/oauth-client.ts";
import { Keyring } from "../storage/keyring.ts";
import { type Records, RECORD_RULES } from "./record-kinds.ts";
import type { Context } from "./context.ts";
import { createLink, revokeLink } from "./links/links.ts";
import * as portals from "./portals/registry.ts";
import { compileRedirects } from "./portals/redirects.ts";
import { ToolNames } from "./tool-names.ts";
import { toPublicUrl } from "./public-url.ts";
import {
  createConnection,
  deleteConnection,
  getConnection,
  listConnections,
  reconnect,
  updateConnection,
} from "./registry.ts";
import { TokenRefresher } from "./grants/refresh.ts";
import { createHealthCheck, withOutageEvents } from "../storage/health.ts";
import { storeOf } from "../storage/store.ts";
import { Maintenance } from "./maintenance/maintenance.ts";
import { RecordStore } from "../storage/record-store.ts";

/** What the MCP server's routes need besides the public methods. */
export interface Internals extends Context {
  readonly publicUrl: URL;
  readonly displayName: string | undefined;
  isStoreReachable(): Promise<boolean>;
}

const CLOSED = "The connections are closed.";

const internals = new WeakMap<Connections, Internals>();

export function internalsOf(connections: Connections): Internals {
  const found = internals.get(connections);
  if (!found) throw new TypeError("connections must come from createConnections.");
  return found;
}

/**
 * Opens a store of connections. `createConnectHandler` serves its pages, and `createDatabricksMcp` its links and portals too.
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
  checkOwnOptions(options);
  const { rateLimit, onSignIn, displayName, maintenance: isScheduled = true } = options;
  const publicUrl = toPublicUrl(options.publicUrl);
  const baseUrl = publicUrl.href.replace(/\/$/, "");
  const { allowsHost, allowsEndpoint } = compilePolicy({ allowedHosts: options.allowedHosts });
  const allowsRedirect = compileRedirects(options.allowedRedirects);
  const report = reportTo(options.logEvent);
  const store = withOutageEvents(storeOf(options.store), report);
  const records: Records = new RecordStore(store, new Keyring(options.secretKey), RECORD_RULES);
  const network = new Network(options);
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
    limiter: rateLimit && new RateLimiter(rateLimit),
    onSignIn,
    toolNames: new ToolNames(),
  };

  const maintenance = new Maintenance(context);
  if (isScheduled) maintenance.schedule();
  let closing: Promise<void> | undefined;

  /** Registers the work, so that `close` waits for it. */
  async function tracked<T>(work: () => Promise<T>): Promise<T> {
    if (closing) throw new Error(CLOSED);
    return network.calls.track(work());
  }

  async function close(): Promise<void> {
    const stopped = maintenance.stop();
    await network.close(() => Promise.all([refresher.close(), stopped]));
  }

  const connections: Connections = {
    create: ((input) => tracked(() => createConnection(context, input))) as Connections["create"],
    get: (id) => tracked(() => getConnection(records, id)),
    list: (filter) => tracked(() => listConnections(records, filter)),
    update: (id, changes) => tracked(() => updateConnection(context, id, changes)),
    reconnect: (id, input = {}) => tracked(() => reconnect(context, id, input)),
    delete: (id) => tracked(() => deleteConnection(context, id)),
    createLink: (id, input = {}) => tracked(() => createLink(context, id, input)),
    revokeLink: (linkId) => tracked(() => revokeLink(context, linkId)),
    workspace: (id) => tracked(async () => workspaceClient(await activeActor(context, id))),
    identity: (id) => tracked(async () => createIdentity(await activeActor(context, id))),
    createPortal: (input) => tracked(() => portals.createPortal(context, input)),
    getPortal: (id) => tracked(() => portals.getPortal(context, id)),
    listPortals: (page) => tracked(() => portals.listPortals(context, page?.pageToken)),
    updatePortal: (id, input) => tracked(() => portals.updatePortal(context, id, input)),
    deletePortal: (id) => tracked(() => portals.deletePortal(context, id)),
    listSignIns: (id, page) => tracked(() => portals.listSignIns(context, id, page?.pageToken)),
    deleteSignIn: (id, signInId) => tracked(() => portals.deleteSignIn(context, id, signInId)),
    deleteUserSignIns: (id, user) => tracked(() => portals.deleteUserSignIns(context, id, user)),
    runMaintenance: async () => {
      if (closing) throw new Error(CLOSED);
      await maintenance.run();
    },
    close: () => (closing ??= close()),
  };
  internals.set(connections, {
    ...context,
    publicUrl,
    displayName,
    isStoreReachable: createHealthCheck(store),
  });
  return connections;
}

function checkOwnOptions({ rateLimit, onSignIn, displayName, maintenance }: ConnectionsOptions): void {
  checkOptions({ rateLimit });
  if (onSignIn !== undefined && typeof onSignIn !== "function")
    throw new OptionError("onSignIn", "must be a function.");
  if (displayName !== undefined && (typeof displayName !== "string" || displayName.trim() === ""))
    throw new OptionError("displayName", "must be a name.");
  if (maintenance !== undefined && typeof maintenance !== "boolean")
    throw new OptionError("maintenance", "must be true or false.");
}

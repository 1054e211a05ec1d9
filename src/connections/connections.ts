import type { WorkspaceClient } from "@databricks/sdk-experimental";
import { compilePolicy } from "../config/index.ts";
import { type Caller, type ClientPoolOptions, workspaceClient } from "../pool/index.ts";
import { Network } from "../transport/index.ts";
import { callerFor } from "./authenticator.ts";
import { Authorization } from "./authorization.ts";
import { type LogEvent, reportTo } from "./events.ts";
import { Grants } from "./grants.ts";
import { Keyring } from "./keyring.ts";
import { Links } from "./links.ts";
import { toPublicUrl } from "./public-url.ts";
import type { ConnectionRecord } from "./records.ts";
import { Registry } from "./registry.ts";
import { asActive, Renewals } from "./renewal.ts";
import { probeOf, watched } from "./stores/health.ts";
import { type ConnectionStore, storeOf } from "./stores/store.ts";
import type {
  Connection,
  ConnectionInput,
  ConnectionPage,
  ConnectionState,
  Link,
  LinkInput,
  NewLink,
} from "./types.ts";
import { Upkeep } from "./upkeep.ts";
import { Vault } from "./vault.ts";

/** Options of `createConnections`. */
export interface ConnectionsOptions extends Pick<ClientPoolOptions, "allowedHosts" | "ca"> {
  store: ConnectionStore;
  /** 32 random characters or more. In a list with commas, the first writes and all read. */
  secretKey: string | readonly string[];
  /** Where the MCP server that is given these connections can be reached. */
  publicUrl: string | URL;
  /** Hears of the store's failures and of unsaved tokens. The default writes a line of JSON to standard error. */
  logEvent?: LogEvent | undefined;
}

/** Stored connections and their links. A failure is a `ConnectionError`. */
export interface Connections {
  /** A user's connection is `pending` until they have been to its `connectUrl`. */
  create(input: ConnectionInput): Promise<ConnectionState>;
  get(id: string): Promise<Connection & { links: Link[] }>;
  /** Oldest first, 100 at a time. */
  list(page?: { pageToken?: string | undefined }): Promise<ConnectionPage>;
  /** A user gets a new `connectUrl`, and a service principal is tried at once. The links stay valid. */
  reconnect(id: string, input?: { clientSecret?: string | undefined }): Promise<ConnectionState>;
  /** Ends its links too. It works on a damaged record. */
  delete(id: string): Promise<void>;
  createLink(id: string, input?: LinkInput): Promise<NewLink>;
  revokeLink(linkId: string): Promise<void>;
  /** A client that acts as the connection, and renews its token as needed. */
  workspace(id: string): Promise<WorkspaceClient>;
  /** Waits for the calls and renewals in flight, then closes every socket. A token that cannot be stored is logged as `token_lost`. */
  close(): Promise<void>;
}

/** What the MCP server's routes need besides the public methods. */
export interface Internals {
  readonly publicUrl: URL;
  readonly authorization: Authorization;
  readonly links: Links;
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
  const publicUrl = toPublicUrl(options.publicUrl);
  const baseUrl = publicUrl.href.replace(/\/$/, "");
  const { allowsHost, allowsEndpoint } = compilePolicy({ allowedHosts: options.allowedHosts });
  const report = reportTo(options.logEvent);
  const vault = new Vault(watched(storeOf(options.store), report), new Keyring(options.secretKey));
  const network = new Network(options.ca);
  const grants = new Grants(network, { allowsHost, allowsEndpoint });
  const renewals = new Renewals(vault, grants, report);
  const links = new Links(vault, grants, baseUrl);
  const authorization = new Authorization(vault, grants, baseUrl);
  const registry = new Registry({ vault, grants, authorization, links, allowsHost });
  const upkeep = new Upkeep({ vault, renewals, links, report });
  let closing: Promise<void> | undefined;

  function caller(connection: ConnectionRecord | undefined): Caller {
    const active = asActive(connection);
    grants.checkHost(active);
    return callerFor(active, { vault, renewals, network });
  }

  /** So that `close` waits for it. */
  async function tracked<T>(work: () => Promise<T>): Promise<T> {
    if (closing) throw new Error("The connections are closed.");
    return network.calls.track(work());
  }

  async function close(): Promise<void> {
    const stopped = upkeep.stop();
    await network.close(() => Promise.all([renewals.close(), stopped]));
  }

  const connections: Connections = {
    create: (input) => tracked(() => registry.create(input)),
    get: (id) => tracked(() => registry.get(id)),
    list: (page) => tracked(() => registry.list(page?.pageToken)),
    reconnect: (id, input = {}) => tracked(() => registry.reconnect(id, input)),
    delete: (id) => tracked(() => registry.delete(id)),
    createLink: (id, input = {}) => tracked(() => links.create(id, input)),
    revokeLink: (linkId) => tracked(() => links.revoke(linkId)),
    workspace: (id) => tracked(async () => workspaceClient(caller(await vault.read("connections", id)))),
    close: () => (closing ??= close()),
  };
  internals.set(connections, {
    publicUrl,
    authorization,
    links,
    network,
    callerFor: caller,
    isStoreReachable: probeOf(vault.store),
  });
  return connections;
}

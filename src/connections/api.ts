// What `createConnections` takes and returns.
import type { WorkspaceClient } from "@databricks/sdk-experimental";
import type { Identity } from "../pool/identity/identity.ts";
import type { ClientPoolOptions } from "../pool/options.ts";
import { NETWORK_OPTION_NAMES, type NetworkOptions } from "../transport/index.ts";
import type { OptionNames } from "../util/warnings.ts";
import type { LogEvent } from "./events.ts";
import type { DeletedSignIns, Portal, PortalChanges, PortalInput, PortalSignIn } from "./portals/types.ts";
import type { ConnectionStore } from "../storage/store.ts";
import type { Page } from "../storage/pagination.ts";
import type { Link, LinkInput, NewLink } from "./links/types.ts";
import type {
  Connection,
  ConnectionChanges,
  ConnectionFilter,
  ConnectionInput,
  ConnectionState,
  SignInRequest,
} from "./types.ts";

/** Options of `createConnections`. */
export interface ConnectionsOptions
  extends Pick<ClientPoolOptions, "allowedHosts" | "rateLimit">, NetworkOptions {
  store: ConnectionStore;
  /** 32 random characters or more. In a list with commas, the first key encrypts and any of them decrypts. */
  secretKey: string | readonly string[];
  /** Where the connect handler or the MCP server that is given these connections can be reached. */
  publicUrl: string | URL;
  /** Whole redirect URIs that a portal's clients may register, besides those of known clients and loopback. */
  allowedRedirects?: readonly string[] | undefined;
  /** Called for sign-ins, sign-outs, admin changes and failures. The default writes a line of JSON to standard error. */
  logEvent?: LogEvent | undefined;
  /**
   * Decides whether a user's sign-in may be stored, for instance by checking your own session. Anything but `true` within
   * 10 seconds rejects it. Service principals and portals do not use it.
   */
  onSignIn?: ((signIn: SignInRequest) => boolean | Promise<boolean>) | undefined;
  /** Your app's name, for the pages that a person sees. */
  displayName?: string | undefined;
  /**
   * With `false`, no timer is set, and you call `runMaintenance` about once an hour, as a serverless host needs.
   * @default true
   */
  maintenance?: boolean | undefined;
}

export const CONNECTIONS_OPTION_NAMES: OptionNames<ConnectionsOptions> = {
  store: true,
  secretKey: true,
  publicUrl: true,
  allowedHosts: true,
  allowedRedirects: true,
  ...NETWORK_OPTION_NAMES,
  rateLimit: true,
  onSignIn: true,
  displayName: true,
  maintenance: true,
  logEvent: true,
};

/** Stored connections, their links, and portals. A failure is a `ConnectionError`. */
export interface Connections {
  /** A user's connection is `pending` until they have been to its `connectUrl`. */
  create(
    input: ConnectionInput & { grant: "authorization_code" },
  ): Promise<ConnectionState & { connectUrl: string }>;
  /** A service principal's connection is stored only if it authenticates. */
  create(input: ConnectionInput): Promise<ConnectionState>;
  get(id: string): Promise<Connection & { links: Link[] }>;
  /** Oldest first, 100 at a time. */
  list(filter?: ConnectionFilter): Promise<Page<Connection>>;
  /** A connection whose secret was rejected recovers with one that works, and needs no new sign-in. */
  update(id: string, changes: ConnectionChanges): Promise<Connection>;
  /** A user gets a new `connectUrl`, and a service principal is tried at once. The links stay valid. */
  reconnect(id: string, input?: { clientSecret?: string | undefined }): Promise<ConnectionState>;
  /** Deletes its links too. It works on a damaged record. */
  delete(id: string): Promise<void>;
  createLink(id: string, input?: LinkInput): Promise<NewLink>;
  revokeLink(linkId: string): Promise<void>;
  /** A client that acts as the connection, and refreshes its token as needed. */
  workspace(id: string): Promise<WorkspaceClient>;
  /** As `workspace`, for clients other than the SDK: `fetch`, the SQL driver, OpenAI's. */
  identity(id: string): Promise<Identity>;
  /** One URL at which anyone in a workspace can sign in as themselves, from any MCP client. */
  createPortal(input: PortalInput): Promise<Pick<Portal, "id" | "url">>;
  getPortal(id: string): Promise<Portal>;
  listPortals(page?: { pageToken?: string | undefined }): Promise<Page<Portal>>;
  /** Keeps the URL, and signs nobody out. Narrowing applies at once, and widening only to new sign-ins. */
  updatePortal(id: string, input: PortalChanges): Promise<Portal>;
  /** Ends every sign-in too. */
  deletePortal(id: string): Promise<void>;
  listSignIns(portalId: string, page?: { pageToken?: string | undefined }): Promise<Page<PortalSignIn>>;
  deleteSignIn(portalId: string, signInId: string): Promise<void>;
  /** Ends all of one person's sign-ins at a portal. The name's case does not matter. */
  deleteUserSignIns(portalId: string, user: string): Promise<DeletedSignIns>;
  /** Refreshes idle grants, removes what has expired and re-encrypts, now. Failures of single records are logged. */
  runMaintenance(): Promise<void>;
  /** Waits for the calls and refreshes in flight, then closes every socket. A token that cannot be stored is logged as `token_lost`. */
  close(): Promise<void>;
}

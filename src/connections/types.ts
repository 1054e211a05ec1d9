import type { ToolTag } from "../generated/tools.ts";

/** What `create` takes. */
export interface ConnectionInput {
  /** The workspace's address. It must be one of `allowedHosts`. */
  host: string;
  /** A user signs in with the first. The second is for a service principal, and is tried at once. */
  grant: "authorization_code" | "client_credentials";
  /** Of the OAuth app, or of the service principal. */
  clientId: string;
  /** Only a public OAuth app has none. */
  clientSecret?: string | undefined;
  /**
   * `offline_access` is added for a user.
   * @default ["all-apis"]
   */
  scopes?: readonly string[] | string | undefined;
  /** Where SQL runs unless a call says otherwise. */
  warehouseId?: string | undefined;
  /** Where the browser goes afterwards, with `connection_id` and `status` in the query, in place of our page. */
  returnUrl?: string | undefined;
}

/** What `create` and `reconnect` give. */
export interface ConnectionState {
  id: string;
  status: "pending" | "active" | "needs_reauth";
  /** For the user to open. It lasts a day, and works once. */
  connectUrl?: string;
}

/** A connection, without its secrets. */
export interface Connection extends Pick<ConnectionState, "id" | "status"> {
  host: string;
  grant: ConnectionInput["grant"];
  clientId: string;
  scopes: string[];
  warehouseId?: string;
  returnUrl?: string;
  /** In ISO 8601. */
  createdAt: string;
}

/** What a list gives. It may be short, or empty, and still have a `nextPageToken`. */
export interface Page<Item> {
  items: Item[];
  /** The records of this page that do not open, if there are any, and why. */
  unreadable?: { id: string; message: string }[];
  nextPageToken?: string;
}

/** What `createLink` takes. A link offers only what the server allows as well. */
export interface LinkInput {
  /** @default false */
  allowWrites?: boolean | undefined;
  /** The groups of tools to offer. The default is all but `files`. */
  tags?: readonly ToolTag[] | undefined;
  /** Without it, the link lasts until it is revoked. */
  expiresInSeconds?: number | undefined;
  /**
   * The URL alone is not enough: `apiToken` must come as `Authorization: Bearer`.
   * @default false
   */
  requireApiToken?: boolean | undefined;
}

/** What `createLink` gives. `url` and `apiToken` cannot be shown again. */
export interface NewLink {
  id: string;
  url: string;
  apiToken?: string;
}

/** A link's settings, without its tokens. */
export interface Link {
  id: string;
  allowWrites: boolean;
  tags?: ToolTag[];
  requireApiToken: boolean;
  /** In ISO 8601, like `expiresAt`. */
  createdAt: string;
  expiresAt?: string;
}

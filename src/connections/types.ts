/** What `create` takes. */
export interface ConnectionInput {
  /** The workspace's address. It must be one of `allowedHosts`. */
  host: string;
  /** A user signs in with the first. The second is for a service principal, and is tried at once. */
  grant: "authorization_code" | "client_credentials";
  /** The id of the OAuth app, or of the service principal. */
  clientId: string;
  /** Only a public OAuth app has none. */
  clientSecret?: string | undefined;
  /**
   * `offline_access` is added for a user.
   * @default ["all-apis"]
   */
  scopes?: readonly string[] | string | undefined;
  /** The id of a group to assume as a role, whose permissions replace the identity's own. It cannot be changed later. */
  assumeGroupId?: string | undefined;
  /** Where SQL runs unless a call says otherwise. */
  warehouseId?: string | undefined;
  /** Where the browser goes afterwards, with `connection_id` and `status` in the query, in place of our page. */
  returnUrl?: string | undefined;
  /** Your own id for its owner, such as a tenant's: up to 255 characters. It is set once, need not be unique, and is logged. */
  externalId?: string | undefined;
}

/** What `update` takes. A field that is left out keeps its value, and `null` removes it. */
export interface ConnectionChanges {
  /** It applies at once. */
  clientSecret?: string | undefined;
  warehouseId?: string | null | undefined;
  returnUrl?: string | null | undefined;
}

/** What `list` takes. */
export interface ConnectionFilter {
  /** If the key is there, it must have a value: an `undefined` one is rejected, and does not list everyone's. */
  externalId?: string;
  status?: ConnectionState["status"] | undefined;
  pageToken?: string | undefined;
}

/** What `create` and `reconnect` return. */
export interface ConnectionState {
  id: string;
  status: "pending" | "active" | "needs_reauth";
  /** For the user to open. It lasts a day, and works once. */
  connectUrl?: string;
}

/** Why a sign-in or a refresh failed. A later release may add to these. */
export type FailureCode =
  | "declined"
  | "expired"
  | "replaced"
  | "not_approved"
  | "missing_scope"
  | "secret_rejected"
  | "grant_rejected"
  | "blocked_network"
  | "outage"
  | "failed";

/** A connection, without its secrets. */
export interface Connection extends Pick<ConnectionState, "id" | "status"> {
  host: string;
  grant: ConnectionInput["grant"];
  clientId: string;
  scopes: string[];
  assumeGroupId?: string;
  warehouseId?: string;
  returnUrl?: string;
  externalId?: string;
  /** Who signed in last, if the scopes let us ask. */
  user?: string;
  /** In ISO 8601, like the other times. */
  createdAt: string;
  /** When it last got a new grant. */
  connectedAt?: string;
  /** The last sign-in or refresh that failed. A sign-in or a recovery clears it. */
  lastError?: { code: FailureCode; message: string; time: string };
}

/** What `onSignIn` is asked about. */
export interface SignInRequest {
  /** As it is before this sign-in, so its `user` is whoever signed in last. */
  connection: Connection;
  /** Who has just signed in at Databricks, if the scopes let us ask. */
  user: string | undefined;
  /** The browser's request to the callback, with your app's cookies. */
  request: Request;
}

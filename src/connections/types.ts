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
}

/** What `create` and `reconnect` return. */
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
  assumeGroupId?: string;
  warehouseId?: string;
  returnUrl?: string;
  /** In ISO 8601. */
  createdAt: string;
}

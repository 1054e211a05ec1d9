import type { ToolTag } from "../../generated/tools.ts";
import type { LinkInput } from "../links/types.ts";
import type { Connection, ConnectionInput } from "../types.ts";

/** What `createPortal` takes. A portal offers only what the server allows as well. */
export interface PortalInput
  extends
    Pick<ConnectionInput, "host" | "clientId" | "clientSecret" | "scopes" | "assumeGroupId" | "warehouseId">,
    Pick<LinkInput, "allowWrites" | "tags" | "tools"> {
  /** Exact redirect URIs that this portal's clients may use, besides those that the server allows. */
  redirectUris?: readonly string[] | undefined;
}

/** What `updatePortal` takes. A field that is left out keeps its value, and a list is replaced whole. */
export interface PortalChanges extends Pick<PortalInput, "allowWrites" | "tags" | "tools" | "redirectUris"> {
  clientSecret?: string | undefined;
  /** `null` removes it. */
  warehouseId?: string | null | undefined;
}

/** What `deleteUserSignIns` returns. */
export interface DeletedSignIns {
  deleted: number;
  /** The portal's sign-ins whose user is unknown or unreadable. They remain, and some may be this person's. */
  withoutUser: number;
}

/** A portal, without its secrets. */
export interface Portal extends Pick<
  Connection,
  "id" | "host" | "clientId" | "scopes" | "assumeGroupId" | "warehouseId" | "createdAt"
> {
  /** For any MCP client. It is not a secret. */
  url: string;
  allowWrites: boolean;
  tags?: ToolTag[];
  tools?: string[];
  redirectUris?: string[];
}

/** One person, signed in to a portal from one client. */
export interface PortalSignIn {
  id: string;
  /** Their name in Databricks, if the portal's scopes let us ask. */
  user?: string;
  /** What the client calls itself, which nobody has checked. */
  clientName?: string;
  redirectUri: string;
  /** In ISO 8601, like `lastUsedAt`. */
  createdAt: string;
  /** When the client last got a token, which it does every hour that it is in use. */
  lastUsedAt: string;
}

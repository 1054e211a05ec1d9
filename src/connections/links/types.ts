import type { ToolTag } from "../../generated/tools.ts";

/** What `createLink` takes. A link offers only what the server allows as well. */
export interface LinkInput {
  /** @default false */
  allowWrites?: boolean | undefined;
  /** The groups of tools to offer. The default is all but `files`, or none if there are `tools`. Later releases add nothing to them. */
  tags?: readonly ToolTag[] | undefined;
  /** Single tools to offer, besides those of `tags`. The server's custom tools are offered only if they are named here. */
  tools?: readonly string[] | undefined;
  /** Without it, the link lasts until it is revoked. */
  expiresInSeconds?: number | undefined;
  /**
   * The URL alone is not enough: `apiToken` must come as `Authorization: Bearer`.
   * @default false
   */
  requireApiToken?: boolean | undefined;
}

/** What `createLink` returns. `url` and `apiToken` cannot be shown again. */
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
  tools?: string[];
  requireApiToken: boolean;
  /** In ISO 8601, like `expiresAt`. */
  createdAt: string;
  expiresAt?: string;
}

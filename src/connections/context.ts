// What the parts of one `createConnections` call share.
import type { HostTest } from "../normalize/index.ts";
import type { RecordStore } from "../storage/record-store.ts";
import type { Network } from "../transport/index.ts";
import type { Report } from "./events.ts";
import type { CodeFlow } from "./grants/code-flow.ts";
import type { DatabricksOAuthClient } from "./grants/oauth-client.ts";
import type { TokenRefresher } from "./grants/refresh.ts";
import type { LinkRecord } from "./links/records.ts";
import type { PortalRecord, SignInRecord } from "./portals/records.ts";
import type { RedirectTest } from "./portals/redirects.ts";
import type { ConnectionRecord } from "./records.ts";

/** The kinds are folder names and Redis keys, so they cannot be renamed. */
export interface RecordsByKind {
  connections: ConnectionRecord;
  links: LinkRecord;
  /** A connection's link ids. They are stored separately, so that many links do not slow each of its calls. */
  "link-lists": readonly string[];
  portals: PortalRecord;
  "sign-ins": SignInRecord;
  /** The ids of one user's sign-ins at one portal. */
  "sign-in-lists": readonly string[];
}

export type Records = RecordStore<RecordsByKind>;

export interface Context {
  readonly records: Records;
  readonly network: Network;
  readonly oauth: DatabricksOAuthClient;
  readonly codeFlow: CodeFlow;
  readonly refresher: TokenRefresher;
  /** The public URL, without a trailing slash. */
  readonly baseUrl: string;
  readonly allowsHost: HostTest;
  readonly allowsRedirect: RedirectTest;
  readonly report: Report;
}

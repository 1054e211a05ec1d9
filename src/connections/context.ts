// What the parts of one `createConnections` call share.
import type { HostTest } from "../normalize/index.ts";
import type { Network } from "../transport/index.ts";
import type { Limiter } from "../pool/rate-limit.ts";
import type { ConnectionsOptions } from "./api.ts";
import type { Records } from "./record-kinds.ts";
import type { ToolNames } from "./tool-names.ts";
import type { Report } from "./events.ts";
import type { CodeFlow } from "./grants/code-flow.ts";
import type { DatabricksOAuthClient } from "./grants/oauth-client.ts";
import type { TokenRefresher } from "./grants/refresh.ts";
import type { RedirectTest } from "./portals/redirects.ts";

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
  readonly toolNames: ToolNames;
  readonly limiter: Limiter | undefined;
  readonly onSignIn: ConnectionsOptions["onSignIn"];
}

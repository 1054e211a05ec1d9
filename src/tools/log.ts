/** One tool call. It holds no SQL, result or secret. */
export interface McpLogEntry {
  /** When the call ended, in ISO 8601. */
  time: string;
  tool: string;
  /** A short fingerprint of the host and credentials, or `null` if there were none to use. */
  identity: string | null;
  outcome: "ok" | "invalid" | "refused" | "rate_limited" | "cancelled" | "error";
  durationMs: number;
  linkId?: string;
  /** The link's connection. For a failed call through a portal, the sign-in's id. */
  connectionId?: string;
  /** The connection's. */
  externalId?: string;
  portalId?: string;
  signInId?: string;
  /** Who signed in at the portal, if Databricks gave their name. */
  user?: string;
  /** What the portal's client calls itself. Nothing verifies it. */
  clientName?: string;
  /** The SQL statement that the call ran or asked about, as in Databricks' query history. */
  statementId?: string;
  /** Databricks' error code, Node's, or our own. This field and those below are set only if the call failed. */
  errorCode?: string;
  /** The HTTP status, if Databricks responded with an error. */
  upstreamStatus?: number;
  host?: string;
}

export type Log = (entry: McpLogEntry) => void;

export function logToStderr(entry: McpLogEntry): void {
  process.stderr.write(`${JSON.stringify(entry)}\n`);
}

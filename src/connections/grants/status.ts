// Whether a stored grant can be used, and what a rejection does to it.
import { ConnectionError } from "../../auth/connection-error.ts";
import { notFound } from "../errors.ts";
import { isSignInId } from "../portals/records.ts";
import type { ConnectionRecord, Failure, GrantRecord } from "../records.ts";

const FIRST_RETRY_MS = 10_000;
const SLOWEST_RETRY_MS = 300_000;

/** A connection that has tokens, though Databricks may have rejected them. */
export type Granted = ConnectionRecord & { readonly session: GrantRecord };

/** Whether it is active, or its rejected secret is due another try. */
export function isRefreshable(connection: ConnectionRecord): connection is Granted {
  const { status, secretRejection } = connection;
  if (status === "needs_reauth")
    return secretRejection !== undefined && Date.now() >= secretRejection.retryAt;
  return status === "active";
}

export function asRefreshable(connection: ConnectionRecord | undefined): Granted {
  if (!connection) throw notFound("connection");
  if (isRefreshable(connection)) return connection;
  throw new ConnectionError("NOT_CONNECTED", whyNotConnected(connection));
}

function whyNotConnected({ id, status, secretRejection }: ConnectionRecord): string {
  if (isSignInId(id)) return "Databricks has ended this sign-in. The user must sign in again.";
  if (status === "pending") return "The connection is pending: nobody has signed in at its connect URL yet.";
  return secretRejection
    ? "The connection needs a new sign-in or a new secret (needs_reauth): Databricks rejected its client secret. Its administrator must update the secret, or reconnect it."
    : "The connection needs a new sign-in (needs_reauth): Databricks rejected its grant. Its administrator must reconnect it.";
}

/** The tokens stay, since a rejected secret says nothing about them. It is tried again, less and less often. */
export function rejected(
  current: Pick<ConnectionRecord, "secretRejection">,
  failure: Failure,
): Partial<ConnectionRecord> {
  const count = (current.secretRejection?.count ?? 0) + 1;
  const retryAt = Date.now() + Math.min(FIRST_RETRY_MS * 2 ** (count - 1), SLOWEST_RETRY_MS);
  return {
    status: "needs_reauth",
    lastError: { ...failure, at: Date.now() },
    secretRejection: failure.code === "secret_rejected" ? { count, retryAt } : undefined,
  };
}

/** For a new secret: it is tried at once, and then as soon as after a first rejection. A count of 0 says that there was none. */
export function dueNow({ secretRejection }: ConnectionRecord): ConnectionRecord["secretRejection"] {
  return { count: Math.min(secretRejection?.count ?? 0, 1), retryAt: 0 };
}

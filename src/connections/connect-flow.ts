// A user's sign-in: from a connect URL, by way of Databricks, to stored tokens.
import type { AuthorizeRedirect, FailedAttempt } from "./grants/code-flow.ts";
import type { AttemptRecord, ConnectionRecord, InvitationRecord } from "./records.ts";
import { hashOf, idIn, matchesHash, newToken, tokenFor } from "./secrets.ts";
import type { Records } from "./record-kinds.ts";
import type { Context } from "./context.ts";

const INVITATION_MS = 24 * 3_600_000;
const MAX_ATTEMPTS = 10;

/** How a visit ends. Without a `connection`, the visitor has not shown that it is theirs. */
export interface SignInOutcome {
  readonly status: "connected" | "declined" | "expired" | "failed";
  readonly connection?: ConnectionRecord | undefined;
  /** The error description from Databricks, if any. */
  readonly detail?: string | undefined;
  readonly reason?: FailedAttempt["reason"];
}

export function newInvitation(
  id: string,
  baseUrl: string,
): { invitation: InvitationRecord; connectUrl: string } {
  const token = tokenFor(id);
  const invitation = { tokenHash: hashOf(token), expiresAt: Date.now() + INVITATION_MS, attempts: [] };
  return { invitation, connectUrl: `${baseUrl}/connect/${token}` };
}

/** Only reads, so that a chat app's link preview does not use up the connect URL. */
export async function findInvited(
  { records }: Context,
  token: string,
): Promise<{ invited: ConnectionRecord } | SignInOutcome> {
  const connection = await records.read("connections", idIn(token));
  if (!connection?.invitation || !matchesHash(token, connection.invitation.tokenHash))
    return { status: "expired" };
  return Date.now() < connection.invitation.expiresAt
    ? { invited: connection }
    : { status: "expired", connection };
}

export async function startConnect(
  { records, codeFlow }: Context,
  connection: ConnectionRecord,
): Promise<AuthorizeRedirect | SignInOutcome> {
  const started = await codeFlow.begin(connection);
  if ("status" in started) return { ...started, connection };
  const browserToken = newToken();
  const attempt = { ...started.attempt, browserHash: hashOf(browserToken) };
  const isStored = await whileInvited(records, connection, (invitation) => ({
    invitation: { ...invitation, attempts: [...invitation.attempts, attempt].slice(-MAX_ATTEMPTS) },
  }));
  return isStored
    ? { authorizeUrl: started.authorizeUrl, state: started.state, browserToken }
    : { status: "expired" };
}

export async function finishConnect(
  { records, codeFlow, report }: Context,
  query: URLSearchParams,
  browserToken: string,
): Promise<SignInOutcome> {
  const state = query.get("state") ?? "";
  const connection = await records.read("connections", idIn(state));
  const isThisAttempt = (attempt: AttemptRecord): boolean =>
    matchesHash(state, attempt.stateHash) && matchesHash(browserToken, attempt.browserHash);
  const attempt = connection?.invitation?.attempts.find(isThisAttempt);
  if (!connection || !attempt) return { status: "expired" };

  // If two requests bring the same state, only the one that removes the attempt continues.
  const isFirst = await whileInvited(records, connection, (invitation) => {
    const attempts = invitation.attempts.filter((other) => !isThisAttempt(other));
    return attempts.length < invitation.attempts.length
      ? { invitation: { ...invitation, attempts } }
      : undefined;
  });
  if (!isFirst) return { status: "expired" };
  if (Date.now() >= attempt.expiresAt) return { status: "expired", connection };

  const clientSecret = connection.invitation?.clientSecret ?? connection.clientSecret;
  const session = await codeFlow.finish({ ...connection, clientSecret }, attempt, query);
  if ("status" in session) return { ...session, connection };
  const isStored = await whileInvited(records, connection, () => ({
    status: "active",
    session,
    clientSecret,
    invitation: undefined,
  }));
  if (!isStored) return { status: "expired" };
  report({ event: "signed_in", connectionId: connection.id });
  return { status: "connected", connection };
}

/** Makes the change, if there is one, unless the invitation has been used or replaced since `seen` was read. */
function whileInvited(
  records: Records,
  seen: ConnectionRecord,
  change: (invitation: InvitationRecord) => Partial<ConnectionRecord> | undefined,
): Promise<boolean> {
  return records.transact("connections", seen.id, (current) => {
    const invitation = current?.invitation;
    const changes = invitation && invitation.tokenHash === seen.invitation?.tokenHash && change(invitation);
    return changes ? { next: { ...current, ...changes }, result: true } : { next: current, result: false };
  });
}

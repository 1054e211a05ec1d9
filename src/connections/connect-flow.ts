// A user's sign-in: from a connect URL, by way of Databricks, to stored tokens.
import { setTimeout as sleep } from "node:timers/promises";
import { withTimeout } from "../util/timeout.ts";
import type { Context } from "./context.ts";
import { fetchUserName } from "./grants/authenticator.ts";
import type { AuthorizeRedirect } from "./grants/code-flow.ts";
import type { Records } from "./record-kinds.ts";
import type {
  AttemptRecord,
  ConnectionRecord,
  Ending,
  Failure,
  InvitationRecord,
  ReturnedAttempt,
} from "./records.ts";
import { hashOf, idIn, matchesHash, newToken, tokenFor } from "./secrets.ts";
import { connectionView, idsForLog } from "./views.ts";

const INVITATION_MS = 24 * 3_600_000;
const MAX_ATTEMPTS = 10;
const APPROVAL_MS = 10_000;
// Longer than a token request, a look-up of the user and `onSignIn` may take together.
const FIRST_CALLBACK_MS = 90_000;
const POLL_MS = 100;

const TOO_SLOW: Failure = { code: "expired", message: "The sign-in at Databricks took over 15 minutes." };
const REPLACED: Failure = {
  code: "replaced",
  message: "The connect URL was used or replaced during the sign-in.",
};
const UNFINISHED: Failure = {
  code: "failed",
  message: "The server stopped before it had finished the sign-in.",
};
const NO_HOOK: Failure = {
  code: "not_approved",
  message: "The connect URL was made under onSignIn, and this server has no such function.",
};

/** How a visit ends, for a visitor who has shown that the connection is theirs. */
export interface SignInOutcome {
  readonly connection: ConnectionRecord;
  readonly ending: Ending;
}

export function newInvitation(
  { baseUrl, onSignIn }: Context,
  id: string,
): { invitation: InvitationRecord; connectUrl: string } {
  const token = tokenFor(id);
  const needsApproval = onSignIn ? true : undefined;
  const tokenHash = hashOf(hashedText({ needsApproval }, token));
  const invitation = {
    tokenHash,
    needsApproval,
    expiresAt: Date.now() + INVITATION_MS,
    attempts: [],
  } as const;
  return { invitation, connectUrl: `${baseUrl}/connect/${token}` };
}

/** What a new grant changes in a connection. */
export function connected(
  grant: Pick<ConnectionRecord, "session" | "clientSecret" | "user">,
): Partial<ConnectionRecord> {
  const cleared = { invitation: undefined, lastError: undefined, secretRejection: undefined };
  return { ...grant, ...cleared, status: "active", connectedAt: Date.now() };
}

/** Only reads, so that a chat app's link preview does not use up the connect URL. It may have expired. */
export async function findInvited(
  { records }: Context,
  token: string,
): Promise<ConnectionRecord | undefined> {
  const connection = await records.read("connections", idIn(token));
  const invitation = connection?.invitation;
  return invitation && matchesHash(hashedText(invitation, token), invitation.tokenHash)
    ? connection
    : undefined;
}

/** Returns `undefined` if the connect URL has been used or replaced meanwhile. */
export async function startConnect(
  context: Context,
  connection: ConnectionRecord,
): Promise<AuthorizeRedirect | SignInOutcome | undefined> {
  const started = await context.codeFlow.begin(connection);
  if ("failure" in started) return recordEnding(context, connection, undefined, started);
  const { authorizeUrl, state } = started;
  const browserToken = newToken();
  const stateHash = hashOf(hashedText(connection.invitation!, state));
  const attempt = { ...started.attempt, stateHash, browserHash: hashOf(browserToken) };
  const isStored = await whileInvited(context.records, connection, (invitation) => ({
    invitation: { ...invitation, attempts: [...invitation.attempts, attempt].slice(-MAX_ATTEMPTS) },
  }));
  return isStored ? { authorizeUrl, state, browserToken } : undefined;
}

/**
 * Handles a callback. One that arrives again ends as the first did. Returns `undefined` for a state that is unknown, or
 * that began in another browser.
 */
export async function finishConnect(
  context: Context,
  request: Request,
  browserToken: string,
): Promise<SignInOutcome | undefined> {
  const { records } = context;
  const query = new URL(request.url).searchParams;
  const state = query.get("state") ?? "";
  const connection = await records.read("connections", idIn(state));
  if (!connection) return undefined;
  const keys = { stateHash: hashOf(state), browserHash: hashOf(browserToken) };
  const { invitation } = connection;
  const isThisAttempt = (attempt: AttemptRecord): boolean =>
    matchesHash(hashedText(invitation!, state), attempt.stateHash) &&
    matchesHash(browserToken, attempt.browserHash);
  const attempt = invitation?.attempts.find(isThisAttempt);

  // Of two requests with the same state, only the one that moves the attempt to `returned` goes on.
  const isFirst =
    attempt &&
    (await whileInvited(records, connection, (current, { returned = [] }) => {
      if (!current.attempts.some(isThisAttempt)) return undefined;
      return {
        invitation: { ...current, attempts: current.attempts.filter((other) => !isThisAttempt(other)) },
        returned: [...returned, { ...keys, at: Date.now() }].slice(-MAX_ATTEMPTS),
      };
    }));
  if (!isFirst) return awaitFirstCallback(records, connection.id, keys);

  const signedIn = await signIn(context, connection, attempt, request);
  if ("failure" in signedIn) return recordEnding(context, connection, keys, signedIn);
  const ending = { user: signedIn.user };
  const before = await whileInvited(records, connection, (current, { returned, clientSecret }) => ({
    // `update` may have given it a newer secret meanwhile.
    ...connected({ ...signedIn, clientSecret: current.clientSecret ?? clientSecret }),
    returned: withEnding(returned, keys, ending),
  }));
  if (!before) return recordEnding(context, connection, keys, { failure: REPLACED });
  context.report({ event: "signed_in", ...idsForLog(connection), ...(ending.user && ending) });
  if (before.status === "needs_reauth")
    context.report({ event: "connection_recovered", ...idsForLog(connection) });
  return { connection, ending };
}

async function signIn(
  context: Context,
  connection: ConnectionRecord,
  attempt: AttemptRecord,
  request: Request,
): Promise<Pick<ConnectionRecord, "session" | "user"> | { failure: Failure }> {
  const { onSignIn, codeFlow } = context;
  const { invitation } = connection;
  if (Date.now() >= attempt.expiresAt) return { failure: TOO_SLOW };
  if (invitation?.needsApproval && !onSignIn) return { failure: NO_HOOK };

  const app = { ...connection, clientSecret: invitation?.clientSecret ?? connection.clientSecret };
  const session = await codeFlow.finish(app, attempt, new URL(request.url).searchParams);
  if ("failure" in session) return session;
  const user = await fetchUserName(context, app, session);
  const problem =
    onSignIn &&
    (await whyNotApproved(() => onSignIn({ connection: connectionView(connection), user, request })));
  return problem ? { failure: { code: "not_approved", message: `onSignIn ${problem}.` } } : { session, user };
}

/** The app's own error is left out, since it may hold anything. */
async function whyNotApproved(ask: () => unknown): Promise<string | undefined> {
  const answer = Promise.resolve()
    .then(ask)
    .then(
      (result) => (result === true ? undefined : "did not return true"),
      () => "threw an error",
    );
  return withTimeout(answer, { ms: APPROVAL_MS, onTimeout: () => `took over ${APPROVAL_MS / 1000} s` });
}

type AttemptKeys = Pick<ReturnedAttempt, "stateHash" | "browserHash">;

/** The first request may be at another replica, so the store is asked until it has an ending. */
async function awaitFirstCallback(
  records: Records,
  id: string,
  keys: AttemptKeys,
): Promise<SignInOutcome | undefined> {
  for (let pauseMs = POLL_MS; ; pauseMs = Math.min(pauseMs * 1.5, 10 * POLL_MS)) {
    const connection = await records.read("connections", id);
    const first = connection?.returned?.find((attempt) => hasKeys(attempt, keys));
    if (!connection || !first) return undefined;
    if (first.ending) return { connection, ending: first.ending };
    if (Date.now() - first.at > FIRST_CALLBACK_MS) return { connection, ending: { failure: UNFINISHED } };
    await sleep(pauseMs);
  }
}

/** Notes a failure. The grant and the status stay as they are. */
async function recordEnding(
  { records, report }: Context,
  connection: ConnectionRecord,
  keys: AttemptKeys | undefined,
  ending: { failure: Failure },
): Promise<SignInOutcome> {
  const { failure } = ending;
  report({
    event: "sign_in_failed",
    ...idsForLog(connection),
    reason: failure.code,
    message: failure.message,
  });
  await records.update("connections", connection.id, (current) => {
    if (!current) return undefined;
    const returned = keys ? withEnding(current.returned, keys, ending) : current.returned;
    // Another browser may have finished first, and then nothing is wrong with the connection.
    return {
      ...current,
      returned,
      ...(failure !== REPLACED && { lastError: { ...failure, at: Date.now() } }),
    };
  });
  return { connection, ending };
}

function withEnding(
  returned: readonly ReturnedAttempt[] | undefined,
  keys: AttemptKeys,
  ending: Ending,
): ReturnedAttempt[] | undefined {
  return returned?.map((attempt) => (hasKeys(attempt, keys) ? { ...attempt, ending } : attempt));
}

function hasKeys({ stateHash, browserHash }: AttemptKeys, keys: AttemptKeys): boolean {
  return stateHash === keys.stateHash && browserHash === keys.browserHash;
}

/**
 * The text whose hash is stored for a connect URL's token or an attempt's state. Under `onSignIn` it has a prefix, so a
 * release that would skip the hook finds no match. The prefix cannot be sent along, since the text must begin with an id.
 */
function hashedText({ needsApproval }: Pick<InvitationRecord, "needsApproval">, secret: string): string {
  return needsApproval ? `needs approval ${secret}` : secret;
}

/**
 * Makes the change, if there is one, unless the invitation has been used or replaced since `seen` was read. If it does,
 * it returns the record as it was before.
 */
function whileInvited(
  records: Records,
  seen: ConnectionRecord,
  change: (invitation: InvitationRecord, current: ConnectionRecord) => Partial<ConnectionRecord> | undefined,
): Promise<ConnectionRecord | undefined> {
  return records.transact("connections", seen.id, (current) => {
    const invitation = current?.invitation;
    const changes =
      invitation && invitation.tokenHash === seen.invitation?.tokenHash && change(invitation, current);
    return changes
      ? { next: { ...current, ...changes }, result: current }
      : { next: current, result: undefined };
  });
}

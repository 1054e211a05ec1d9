// Refreshes a connection's tokens. A refresh token may be single-use, so only one request is made across all
// processes, and its response is never discarded.
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { ConnectionError } from "../../auth/connection-error.ts";
import { REFRESH_BACKOFF_MS } from "../../auth/index.ts";
import { withLock } from "../../storage/lock.ts";
import { RateLimitError } from "../../transport/index.ts";
import { InFlight } from "../../util/in-flight.ts";
import { shorten } from "../../util/shorten.ts";
import { withTimeout } from "../../util/timeout.ts";
import { grantFailed } from "../errors.ts";
import type { Report } from "../events.ts";
import { isSignInId } from "../portals/records.ts";
import type { Records } from "../record-kinds.ts";
import type { Failure, GrantRecord } from "../records.ts";
import { idsForLog } from "../views.ts";
import { type DatabricksOAuthClient, isClientRejected, isGrantRejected } from "./oauth-client.ts";
import { asRefreshable, type Granted, rejected } from "./status.ts";
import { type GrantState, readGrant, updateGrant } from "./stored-grants.ts";

// How long a store that is down may hold up the calls that need a token, and then a shutdown.
const SAVE_WAIT_MS = 5000;
const SAVE_PAUSE_MS = 250;
// How long a shutdown waits for a refresh that it may give up. Platforms kill a process 15 to 30 seconds after asking it to stop.
const CLOSE_WAIT_MS = 8000;
// How long after a takeover the other replica may still come back and save the tokens that it got.
const PROVISIONAL_MS = 300_000;

const GIVEN_UP =
  "The shutdown gave up on this grant's refresh. If Databricks spent its refresh token, it will need a new sign-in.";

const NO_REFRESH_TOKEN: Failure = { code: "grant_rejected", message: "The grant has no refresh token." };

/** Rejects the calls that are waiting for a refresh. The refresh itself continues. */
type FailCalls = (error: unknown) => void;

/** New tokens, with the secret that got them, or why Databricks gave none. */
type Answer =
  | { readonly session: GrantRecord; readonly clientSecret: string | undefined }
  | { readonly failure: Failure };

export class TokenRefresher {
  readonly #records: Records;
  readonly #oauth: DatabricksOAuthClient;
  readonly #report: Report;
  readonly #running = new Map<string, { stale: Granted; done: Promise<Granted> }>();
  /** The errors of the refreshes that have just failed, by connection. */
  readonly #recentErrors = new Map<string, unknown>();
  readonly #inFlight = new InFlight();
  /** Those of them that a call asked for. */
  readonly #forCalls = new InFlight();
  readonly #closing = new AbortController();
  #closedAt = Infinity;

  constructor(records: Records, oauth: DatabricksOAuthClient, report: Report) {
    this.#records = records;
    this.#oauth = oauth;
    this.#report = report;
    setMaxListeners(0, this.#closing.signal);
  }

  /** Returns the connection with newer tokens than `stale` has, whichever process fetched them. */
  refresh(stale: Granted): Promise<Granted> {
    return this.#forCalls.track(this.refreshIdle(stale));
  }

  /** The same for maintenance. A shutdown may give it up, since it would otherwise wait for any host that hangs. */
  refreshIdle(stale: Granted): Promise<Granted> {
    const key = `${stale.id} ${stale.session.issuedAt}`;
    let running = this.#running.get(key)?.done;
    if (!running) {
      running = new Promise((resolve, reject) => {
        const refreshing = withLock(
          this.#records.store,
          stale.id,
          this.#closing.signal,
          () => this.#refreshUnderLock(stale, reject),
          () => this.#noteTakeover(stale.id),
        );
        this.#inFlight.track(refreshing.finally(() => this.#running.delete(key))).then(resolve, reject);
      });
      this.#running.set(key, { stale, done: running });
    }
    return running;
  }

  /** Whether a refresh has just failed. A call that can do without one should not try again yet. */
  isBackingOff(id: string): boolean {
    return this.#recentErrors.has(id);
  }

  stopBackingOff(id: string): void {
    this.#recentErrors.delete(id);
  }

  /** Waits for the requests in flight, since their responses must be stored. With a deadline, it may give up a call's too. */
  async close({ hasDeadline = false } = {}): Promise<void> {
    this.#closedAt = Math.min(this.#closedAt, performance.now());
    this.#closing.abort();
    await withTimeout(this.#inFlight.drained(), { ms: CLOSE_WAIT_MS, onTimeout: () => undefined });
    if (!hasDeadline) await this.#forCalls.drained();
    for (const { stale } of this.#running.values())
      this.#report({ event: "upkeep_failed", ...idsForLog(stale), message: GIVEN_UP });
    this.#oauth.abort();
    await this.#inFlight.drained();
  }

  async #refreshUnderLock(stale: Granted, failCalls: FailCalls): Promise<Granted> {
    for (;;) {
      const connection = asRefreshable(await readGrant(this.#records, stale.id));
      if (connection.status === "active" && !hasSameTokens(connection, stale)) return connection;
      const answer = await this.#request(connection);
      const saved = await this.#save(connection, answer, failCalls);
      // A rejection is not saved if `update` has replaced the secret meanwhile, and then the new one gets its turn.
      const isOutdated = "failure" in answer && saved && saved.clientSecret !== connection.clientSecret;
      if (!isOutdated) return asRefreshable(saved);
    }
  }

  /** It is stored, since the rejection may come at a later refresh, or at another replica. */
  async #noteTakeover(id: string): Promise<void> {
    await updateGrant(
      this.#records,
      id,
      ({ session }) => session && { session: { ...session, takenOverAt: Date.now() } },
    );
  }

  /** Throws, and leaves the status as it is, unless Databricks gave tokens or a rejection that counts. */
  async #request(connection: Granted): Promise<Answer> {
    const { id, session, status } = connection;
    const isProvisional =
      connection.grant === "authorization_code" && Date.now() - (session.takenOverAt ?? 0) < PROVISIONAL_MS;
    // In both states every call would otherwise ask again.
    if ((isProvisional || status !== "active") && this.#recentErrors.has(id))
      throw this.#recentErrors.get(id);
    try {
      return await this.#requestWithEitherSecret(connection);
    } catch (error) {
      const message = shorten((error as Error).message);
      if (isGrantRejected(error) && isClientRejected(error)) {
        // A portal's secret may be rotated in Databricks just before it is updated here. That must not sign users out.
        if (!isSignInId(id)) return { failure: { code: "secret_rejected", message } };
      } else if (isGrantRejected(error)) {
        if (!isProvisional) return { failure: { code: "grant_rejected", message } };
        throw this.#backOff(id, stillUndecided(error));
      }
      throw this.#backOff(id, error instanceof RateLimitError ? error : grantFailed(error));
    }
  }

  /** A secret that waits from `reconnect` is tried only once the stored one has been rejected. */
  async #requestWithEitherSecret(connection: Granted): Promise<Answer> {
    const waiting = connection.invitation?.clientSecret;
    return this.#requestWith(connection, connection.clientSecret).catch((error: unknown) => {
      if (!isClientRejected(error) || !waiting || waiting === connection.clientSecret) throw error;
      return this.#requestWith(connection, waiting);
    });
  }

  async #requestWith(connection: Granted, clientSecret: string | undefined): Promise<Answer> {
    const app = { ...connection, clientSecret };
    const { tokenEndpoint, refreshToken } = connection.session;
    if (connection.grant === "client_credentials")
      return { session: await this.#oauth.clientCredentials(app, tokenEndpoint), clientSecret };
    if (refreshToken === undefined) return { failure: NO_REFRESH_TOKEN };
    return { session: await this.#oauth.refresh(app, tokenEndpoint, refreshToken), clientSecret };
  }

  #backOff(id: string, error: unknown): unknown {
    this.#recentErrors.set(id, error);
    setTimeout(() => this.#recentErrors.delete(id), REFRESH_BACKOFF_MS).unref();
    return error;
  }

  /** Skips a connection that was deleted or reconnected meanwhile. Retries a failing store until shortly after `close`. */
  async #save(used: Granted, answer: Answer, failCalls: FailCalls): ReturnType<typeof readGrant> {
    const startedAt = performance.now();
    const report = (event: "token_unsaved" | "token_lost"): void => {
      if ("session" in answer) this.#report({ event, ...idsForLog(used) });
    };
    for (let attempt = 1; ; attempt++) {
      try {
        const { before, after } = await updateGrant(this.#records, used.id, (current) =>
          changeFor(used, answer, current),
        );
        if (before && !isSignInId(used.id)) this.#reportChange(used, before, answer);
        return after;
      } catch (error) {
        // Reported at once, since the process may be killed before it gives up.
        if (attempt === 1) report("token_unsaved");
        if (performance.now() - startedAt > SAVE_WAIT_MS) failCalls(error);
        if (performance.now() - Math.max(startedAt, this.#closedAt) > SAVE_WAIT_MS) {
          report("token_lost");
          throw error;
        }
        await sleep(SAVE_PAUSE_MS);
      }
    }
  }

  /** Only the replica whose write changed the status gets here with that change, so each event is logged once. */
  #reportChange(connection: Granted, before: GrantState, answer: Answer): void {
    const ids = idsForLog(connection);
    if ("session" in answer) {
      if (before.status === "needs_reauth") this.#report({ event: "connection_recovered", ...ids });
      return;
    }
    const { code: reason, message } = answer.failure;
    const hasNewReason = reason === "grant_rejected" && Boolean(before.secretRejection?.count);
    if (before.status === "active" || hasNewReason)
      this.#report({ event: "connection_needs_reauth", ...ids, reason, message });
  }
}

function changeFor(used: Granted, answer: Answer, current: GrantState): Partial<GrantState> | undefined {
  if (!hasSameTokens(current, used)) return undefined;
  // Rejected tokens stay in the record. Another process may have used the refresh token and then lost its lock, and
  // it can save its new tokens only while the old ones are still there.
  if (isSignInId(used.id))
    return "session" in answer ? { status: "active", session: answer.session } : { status: "needs_reauth" };
  const isSameSecret = current.clientSecret === used.clientSecret;
  if ("failure" in answer) return isSameSecret ? rejected(current, answer.failure) : undefined;
  return {
    status: "active",
    session: answer.session,
    ...(isSameSecret && { clientSecret: answer.clientSecret }),
    ...(current.status !== "active" && { lastError: undefined, secretRejection: undefined }),
  };
}

function stillUndecided(cause: unknown): ConnectionError {
  const message =
    "Signing in to Databricks failed: another server may have refreshed this grant, and has yet to store it.";
  return new ConnectionError("SIGN_IN_FAILED", message, { cause });
}

/** Databricks may give the same access token twice, so the time is compared too. */
function hasSameTokens({ session }: GrantState, other: Granted): boolean {
  return session?.issuedAt === other.session.issuedAt && session.accessToken === other.session.accessToken;
}

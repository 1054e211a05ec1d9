// Refreshes a connection's tokens. A refresh token may be single-use, so only one request is made across all
// processes, and its response is never discarded.
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { InFlight } from "../../util/in-flight.ts";
import { RateLimitError } from "../../transport/index.ts";
import { ConnectionError } from "../../auth/connection-error.ts";
import { grantFailed, notFound } from "../errors.ts";
import type { Report } from "../events.ts";
import { type DatabricksOAuthClient, isClientRejected, isGrantRejected } from "./oauth-client.ts";
import { withLock } from "../../storage/lock.ts";
import { isSignInId } from "../portals/records.ts";
import type { ConnectionRecord, GrantRecord } from "../records.ts";
import { readGrant, type GrantState, updateGrant } from "./stored-grants.ts";
import type { Records } from "../record-kinds.ts";

// How long a store that is down may hold up the calls that need a token, and then a shutdown.
const SAVE_WAIT_MS = 5000;
const SAVE_PAUSE_MS = 250;
const BACKOFF_MS = 5000;

export type ActiveConnection = ConnectionRecord & { readonly session: GrantRecord };

/** Rejects the calls that are waiting for a refresh. The refresh itself continues. */
type FailCalls = (error: unknown) => void;

export function asActive(connection: ConnectionRecord | undefined): ActiveConnection {
  if (!connection) throw notFound("connection");
  if (connection.status === "active") return connection as ActiveConnection;
  if (isSignInId(connection.id))
    throw new ConnectionError(
      "NOT_CONNECTED",
      "Databricks has ended this sign-in. The user must sign in again.",
    );
  const problem =
    connection.status === "pending"
      ? "is pending: nobody has signed in at its connect URL yet"
      : "needs a new sign-in (needs_reauth): Databricks rejected its grant. Its administrator must reconnect it";
  throw new ConnectionError("NOT_CONNECTED", `The connection ${problem}.`);
}

export class TokenRefresher {
  readonly #records: Records;
  readonly #oauth: DatabricksOAuthClient;
  readonly #report: Report;
  readonly #running = new Map<string, Promise<ActiveConnection>>();
  readonly #backingOff = new Set<string>();
  readonly #inFlight = new InFlight();
  readonly #closing = new AbortController();
  #closedAt = Infinity;

  constructor(records: Records, oauth: DatabricksOAuthClient, report: Report) {
    this.#records = records;
    this.#oauth = oauth;
    this.#report = report;
    setMaxListeners(0, this.#closing.signal);
  }

  /** Returns the connection with newer tokens than `stale` has, whichever process fetched them. */
  refresh(stale: ActiveConnection): Promise<ActiveConnection> {
    const key = `${stale.id} ${stale.session.issuedAt}`;
    let running = this.#running.get(key);
    if (!running) {
      running = new Promise((resolve, reject) => {
        const refreshing = withLock(this.#records.store, stale.id, this.#closing.signal, () =>
          this.#refreshUnderLock(stale, reject),
        );
        this.#inFlight
          .track(refreshing)
          .finally(() => this.#running.delete(key))
          .then(resolve, reject);
      });
      this.#running.set(key, running);
    }
    return running;
  }

  /** Whether a refresh has just failed. A call that can do without one should not try again yet. */
  isBackingOff(id: string): boolean {
    return this.#backingOff.has(id);
  }

  /** Waits for the requests in flight, since their responses must be stored. */
  close(): Promise<void> {
    this.#closedAt = performance.now();
    this.#closing.abort();
    return this.#inFlight.drained();
  }

  async #refreshUnderLock(stale: ActiveConnection, failCalls: FailCalls): Promise<ActiveConnection> {
    const connection = asActive(await readGrant(this.#records, stale.id));
    if (!hasSameTokens(connection, stale)) return connection;
    const session = await this.#request(connection).catch((error: unknown) => {
      // A portal's secret may be rotated in Databricks just before it is updated here. That must not sign users out.
      if (isGrantRejected(error) && !(isSignInId(stale.id) && isClientRejected(error))) return undefined;
      this.#backingOff.add(connection.id);
      setTimeout(() => this.#backingOff.delete(connection.id), BACKOFF_MS).unref();
      throw error instanceof RateLimitError ? error : grantFailed(error);
    });
    // Rejected tokens stay in the record. Another process may have used the refresh token and then lost its lock, and
    // it can save its new tokens only while the old ones are still there.
    const change = session ? ({ status: "active", session } as const) : ({ status: "needs_reauth" } as const);
    return asActive(await this.#save(connection, change, failCalls));
  }

  async #request(connection: ActiveConnection): Promise<GrantRecord | undefined> {
    const { tokenEndpoint, refreshToken } = connection.session;
    if (connection.grant === "client_credentials")
      return this.#oauth.clientCredentials(connection, tokenEndpoint);
    return refreshToken === undefined
      ? undefined
      : this.#oauth.refresh(connection, tokenEndpoint, refreshToken);
  }

  /** Skips a connection that was deleted or reconnected meanwhile. Retries a failing store until shortly after `close`. */
  async #save(
    before: ActiveConnection,
    change: GrantState,
    failCalls: FailCalls,
  ): Promise<ConnectionRecord | undefined> {
    const startedAt = performance.now();
    const report = (event: "token_unsaved" | "token_lost"): void => {
      if (change.session) this.#report({ event, connectionId: before.id });
    };
    for (let attempt = 1; ; attempt++) {
      try {
        return await updateGrant(this.#records, before.id, (current) =>
          hasSameTokens(current, before) ? change : undefined,
        );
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
}

/** Databricks may give the same access token twice, so the time is compared too. */
function hasSameTokens({ session }: GrantState, other: ActiveConnection): boolean {
  return session?.issuedAt === other.session.issuedAt && session.accessToken === other.session.accessToken;
}

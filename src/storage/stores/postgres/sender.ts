// Sends a statement with a time limit that the server enforces. The client's own would leave a backend waiting for a locked
// table while the pool opened another. A pooler drops session settings, so the limit is set in the statement's own
// transaction, which takes a query of two statements. Such a query cannot have parameters.
import { singleFlight } from "../../../util/single-flight.ts";
import { STORE_TIMEOUT_MS, withStoreTimeout } from "../../store.ts";
import { isMissingPassword } from "./advice.ts";
import type { RecordsTable } from "./table.ts";
import { takesTwoStatements } from "./two-statements.ts";

const UNDEFINED_TABLE = "42P01";
const UNDEFINED_SCHEMA = "3F000";
const READ_ONLY = "25006";
const SERIALIZATION_FAILURE = "40001";
const INVALID_INTEGER = "22P02";
// The socket was reset, or the server ended the session for a shutdown or for being idle.
const DISCONNECTED = new Set(["ECONNRESET", "EPIPE", "57P01", "57P05"]);

// One statement may find no table, and then conflict with other writers more than once.
const MAX_RETRIES = 5;
// If no connection leads to a primary, reads settle for a read-only server for this long before they look again.
const SETTLE_MS = 10_000;
// How much of its time a read may spend looking for a primary.
const SEARCH_SHARE = 1 / 3;
// The driver leaks a socket on each attempt without a password, and Postgres closes it only after a minute.
const NO_PASSWORD_PAUSE_MS = 30_000;

// Shorter than the client's limit, so that the server gives up first.
const SERVER_TIMEOUT_MS = STORE_TIMEOUT_MS - 500;
// Before Postgres 13, `statement_timeout` applies only from the next query.
const LIMIT_TIME = ["lock_timeout", "statement_timeout"]
  .map((name) => `set_config('${name}', '${SERVER_TIMEOUT_MS}', true)`)
  .join(", ");
// An old primary would serve stale reads for ever. Only an error makes the pool drop a connection, and "on" is no integer.
const REQUIRE_PRIMARY = "nullif(current_setting('transaction_read_only'), 'off')::int AS must_be_writable";

interface Result {
  rows: Record<string, string>[];
  rowCount: number | null;
}

export interface PostgresPool {
  readonly totalCount: number;
  query(query: { text: string; values: unknown[] }): Promise<Result>;
}

export class Sender {
  readonly #pool: PostgresPool;
  readonly #table: RecordsTable;
  readonly #timeoutMs: number;
  #settledUntil = 0;
  #takesTwoStatements: boolean | undefined;
  #noPassword: { readonly error: unknown; readonly until: number } | undefined;

  constructor(pool: PostgresPool, table: RecordsTable, timeoutMs: number = STORE_TIMEOUT_MS) {
    this.#pool = pool;
    this.#table = table;
    this.#timeoutMs = timeoutMs;
  }

  read(text: string): Promise<Result> {
    // Where connecting is slow, the time would run out before the retries do.
    const searchUntil = performance.now() + this.#timeoutMs * SEARCH_SHARE;
    const attempt = (isLast: boolean, previous?: NodeJS.ErrnoException): Promise<Result> => {
      if (previous?.code === INVALID_INTEGER && (isLast || performance.now() >= searchUntil))
        this.#settledUntil = performance.now() + SETTLE_MS;
      return this.#send(text, { needsPrimary: performance.now() >= this.#settledUntil });
    };
    const isRetryable = ({ code, message }: NodeJS.ErrnoException): boolean =>
      code
        ? code === INVALID_INTEGER || DISCONNECTED.has(code)
        : message === "Connection terminated unexpectedly";
    return this.#withRetries(attempt, isRetryable);
  }

  /** It is sent again only if Postgres rejected it, and so did not apply it. */
  write(text: string): Promise<Result> {
    return this.#withRetries(
      () => this.#send(text, { needsPrimary: false }),
      ({ code }) => code === READ_ONLY,
    );
  }

  #withRetries(
    attempt: (isLast: boolean, previous?: NodeJS.ErrnoException) => Promise<Result>,
    isRetryable: (error: NodeJS.ErrnoException) => boolean,
  ): Promise<Result> {
    const deadline = performance.now() + this.#timeoutMs;
    const run = async (retries: number, previous?: NodeJS.ErrnoException): Promise<Result> => {
      try {
        if (previous?.code === UNDEFINED_TABLE) await this.#createTable();
        return await attempt(retries === 0, previous);
      } catch (thrown) {
        const error = thrown as NodeJS.ErrnoException;
        const mayPass =
          [UNDEFINED_TABLE, SERIALIZATION_FAILURE].includes(error.code ?? "") || isRetryable(error);
        if (!mayPass || retries === 0 || performance.now() >= deadline) throw error;
        return run(retries - 1, error);
      }
    };
    // After a failover, every open connection may lead to the old primary, and so cost one attempt.
    return withStoreTimeout(run(this.#pool.totalCount + MAX_RETRIES), this.#timeoutMs);
  }

  async #createTable(): Promise<void> {
    const create = (withSchema: boolean): Promise<Result> =>
      this.#send(this.#table.creation({ withSchema }), { needsPrimary: false });
    await create(false).catch((error: NodeJS.ErrnoException) =>
      error.code === UNDEFINED_SCHEMA ? create(true) : Promise.reject(error),
    );
  }

  /** A pool that cannot take two statements gets one, and so neither the server's time limit nor the check for a primary. */
  async #send(statement: string, { needsPrimary }: { needsPrimary: boolean }): Promise<Result> {
    this.#takesTwoStatements ??= await this.#probePool();
    if (!this.#takesTwoStatements) return this.#query(statement);
    const text = `SELECT ${LIMIT_TIME}${needsPrimary ? `, ${REQUIRE_PRIMARY}` : ""}; ${statement}`;
    // The driver gives one result for each statement.
    return [await this.#query(text)].flat().at(-1)!;
  }

  /** It has a time limit of its own, or one connection that hangs would hold up every later operation. */
  readonly #probePool = singleFlight(() =>
    withStoreTimeout(
      takesTwoStatements((text) => this.#query(text), `SELECT ${LIMIT_TIME}`),
      this.#timeoutMs,
    ),
  );

  /** The pool closes a connection whose query fails or times out. */
  async #query(text: string): Promise<Result> {
    if (this.#noPassword && performance.now() < this.#noPassword.until) throw this.#noPassword.error;
    const query = { text, values: [], query_timeout: STORE_TIMEOUT_MS };
    try {
      return await this.#pool.query(query);
    } catch (error) {
      if (isMissingPassword(error as Error))
        this.#noPassword = { error, until: performance.now() + NO_PASSWORD_PAUSE_MS };
      throw error;
    }
  }
}

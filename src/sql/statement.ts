// A statement's life: it is submitted once, polled until it ends, and cancelled if whoever submitted it gives up.
import type { sql } from "@databricks/sdk-experimental";
import type { Api } from "../pool/api.ts";
import { poll, type Waiter } from "../pool/poll.ts";
import { InterruptedSubmitError } from "./errors.ts";
import { type Excerpt, fetchExcerpt, findId, type RowRange } from "./excerpt.ts";
import type { QueryTag } from "./query-tags.ts";
import { withRetries } from "./retries.ts";

// The shortest wait that Databricks takes. A quick query then costs one call.
const SUBMIT_WAIT_SECONDS = 5;
const CANCEL_TIMEOUT_MS = 10_000;

export const STATEMENT_FIELDS: readonly string[] = ["statement_id", "status", "manifest"];

export type Statement = Excerpt<sql.StatementResponse>;

export type StatementRequest = Omit<sql.ExecuteStatementRequest, "query_tags"> & {
  readonly query_tags?: readonly QueryTag[] | undefined;
};

export function isRunning({ status }: sql.StatementResponse): boolean {
  return status?.state === "PENDING" || status?.state === "RUNNING";
}

/** Databricks may close a statement in the very response that has its rows. */
export function hasResult({ status, result, rowsInChunk }: Statement): boolean {
  const hasRows = rowsInChunk > 0 || Boolean(result?.external_links?.length);
  return status?.state === "SUCCEEDED" || (status?.state === "CLOSED" && hasRows);
}

/** Once the request is on its way, an abort does not end it, since only the response tells what to cancel. */
export async function submitStatement(
  api: Api,
  request: StatementRequest,
  { waitSeconds, range }: { waitSeconds: number; range: RowRange },
): Promise<Statement> {
  const { config, needsIdsAtOnce } = api.actor;
  const longestWait = Math.min(waitSeconds, (config.httpTimeoutSeconds ?? Infinity) / 2);
  const wait_timeout = needsIdsAtOnce || longestWait < SUBMIT_WAIT_SECONDS ? "0s" : `${SUBMIT_WAIT_SECONDS}s`;
  const args = { ...request, wait_timeout, on_wait_timeout: "CONTINUE", format: "JSON_ARRAY" };
  return fetchExcerpt(api, "sql.StatementExecution.executeStatement", args, {
    range,
    needs: STATEMENT_FIELDS,
    startsWork: true,
    explainInterruption(received, error) {
      const id = findId(received, "statement_id");
      return id ? new InterruptedSubmitError(id, error) : error;
    },
  });
}

export function getStatement(api: Api, statement_id: string, range: RowRange): Promise<Statement> {
  const options = { range, needs: STATEMENT_FIELDS };
  return fetchExcerpt(api, "sql.StatementExecution.getStatement", { statement_id }, options);
}

export function getChunk(
  api: Api,
  statement_id: string,
  chunk_index: number,
  range: RowRange,
): Promise<Excerpt<sql.ResultData>> {
  return fetchExcerpt(
    api,
    "sql.StatementExecution.getStatementResultChunkN",
    { statement_id, chunk_index },
    { range },
  );
}

interface WaitOptions {
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  readonly range: RowRange;
  /**
   * What becomes of the statement if the wait fails or is aborted.
   * - `"reader"` did not submit it, and just stops waiting.
   * - `"submitter"` cancels it on an abort. After a failure, it hands the id on to someone who can resume.
   * - `"owner"` hands the id to nobody. It retries its polls, and cancels whenever it stops waiting.
   */
  readonly waitsAs: "reader" | "submitter" | "owner";
}

/** Returns the last state seen, which at the deadline may still be a running one. */
export async function awaitStatement(
  id: string,
  first: Statement,
  { deadline, range, waitsAs }: WaitOptions,
  waiter: Waiter,
): Promise<Statement> {
  const describe = ({ status }: Statement): string => `Statement ${id} is ${status?.state}.`;
  const fetchOnce = (api: Api): Promise<Statement> => getStatement(api, id, range);
  const fetch = waitsAs === "owner" ? (api: Api) => withRetries(api, fetchOnce) : fetchOnce;
  try {
    const last = await poll<Statement>(first, { deadline, isRunning, describe, fetch }, waiter);
    if (waitsAs === "owner" && isRunning(last)) await cancelStatement(waiter.api, id);
    return last;
  } catch (error) {
    if (waitsAs === "owner" || (waitsAs === "submitter" && waiter.api.signal?.aborted))
      await cancelStatement(waiter.api, id);
    throw error;
  }
}

/**
 * Errors are ignored, since nobody is waiting for the outcome. The rate limit is skipped, since a statement left
 * running costs more.
 */
export async function cancelStatement(api: Api, statement_id: string): Promise<void> {
  await api.uncounted
    .until(AbortSignal.timeout(CANCEL_TIMEOUT_MS))
    .call("sql.StatementExecution.cancelExecution", { statement_id })
    .catch(() => undefined);
}

/** The SDK's types lack the field. Where Databricks leaves it out too, the message usually has it. */
export function sqlStateOf(
  status: (sql.StatementStatus & { sql_state?: string }) | undefined,
): string | undefined {
  return status?.sql_state || /\bSQLSTATE: ([\dA-Z]{5})\b/.exec(status?.error?.message ?? "")?.[1];
}

/** An error in the SQL names its class, and may quote any word of the statement. So its words prove nothing. */
export function namesErrorClass(message: string): boolean {
  return /\[[A-Z][A-Z_.\d]+\]|SQLSTATE/.test(message);
}

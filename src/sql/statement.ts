// A statement's life: it is submitted once, polled until it ends, and cancelled if whoever submitted it gives up.
import type { sql } from "@databricks/sdk-experimental";
import type { Api } from "../pool/api.ts";
import { poll, type Waiter } from "../pool/poll.ts";
import { InterruptedSubmitError } from "./errors.ts";
import { type Excerpt, fetchExcerpt, findId, type RowRange } from "./excerpt.ts";
import type { QueryTag } from "./query-tags.ts";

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

/** Once the request is on its way, an abort does not end it, since only the response tells what to cancel. */
export async function submitStatement(
  api: Api,
  request: StatementRequest,
  { waitSeconds, range }: { waitSeconds: number; range: RowRange },
): Promise<Statement> {
  const longestWait = Math.min(waitSeconds, (api.actor.config.httpTimeoutSeconds ?? Infinity) / 2);
  const wait_timeout = longestWait < SUBMIT_WAIT_SECONDS ? "0s" : `${SUBMIT_WAIT_SECONDS}s`;
  const args = { ...request, wait_timeout, on_wait_timeout: "CONTINUE", format: "JSON_ARRAY" };
  return fetchExcerpt(api, "sql.StatementExecution.executeStatement", args, {
    range,
    needs: STATEMENT_FIELDS,
    finishesOnceSent: true,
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
  /** Only whoever submitted a statement cancels it. Anyone else just stops waiting. */
  readonly cancelsOnAbort: boolean;
}

/** Returns the last state seen, which at the deadline may still be a running one. */
export async function awaitStatement(
  id: string,
  first: Statement,
  { deadline, range, cancelsOnAbort }: WaitOptions,
  waiter: Waiter,
): Promise<Statement> {
  const describe = ({ status }: Statement): string => `Statement ${id} is ${status?.state}.`;
  const fetch = (api: Api): Promise<Statement> => getStatement(api, id, range);
  try {
    return await poll<Statement>(first, { deadline, isRunning, describe, fetch }, waiter);
  } catch (error) {
    if (cancelsOnAbort && waiter.api.signal?.aborted) await cancelStatement(waiter.api, id);
    throw error;
  }
}

/**
 * Errors are ignored, since nobody is waiting for the outcome. The rate limit is skipped, since a statement left
 * running costs more.
 */
async function cancelStatement(api: Api, statement_id: string): Promise<void> {
  await api.uncounted
    .until(AbortSignal.timeout(CANCEL_TIMEOUT_MS))
    .call("sql.StatementExecution.cancelExecution", { statement_id })
    .catch(() => undefined);
}

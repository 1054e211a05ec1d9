// A statement's life: submitted once, polled, and cancelled if its call is.
import { setTimeout as sleep } from "node:timers/promises";
import type { sql } from "@databricks/sdk-experimental";
import type { ToolArguments } from "../../../generated/tools.ts";
import { Api, type Json } from "../../toolkit/api.ts";
import { AdvisedError, isUnclear, ToolError } from "../../toolkit/errors.ts";
import type { ToolContext } from "../../toolkit/tool.ts";
import { type Excerpt, fetchExcerpt } from "./excerpt.ts";
import { whyNotReadOnly } from "./read-only.ts";
import { pageOfRows, readRowToken, type RowPosition } from "./rows.ts";
import { findWarehouse } from "./warehouse.ts";

// The shortest wait that Databricks takes. A quick query then costs one call.
const SUBMIT_WAIT_SECONDS = 5;
// Databricks fails an inline result of over 25 MiB, unless a limit cuts it first.
const BYTE_LIMIT = 24_000_000;
const FIRST_POLL_MS = 200;
const SLOWEST_POLL_MS = 2000;

type Statement = Excerpt<sql.StatementResponse>;

export async function executeSql(args: ToolArguments["execute_sql"], context: ToolContext): Promise<Json> {
  const deadline = performance.now() + args.wait_seconds * 1000;
  const reason = context.allowWrites ? undefined : whyNotReadOnly(args.statement);
  if (reason) {
    const allowed =
      "Only one query, SHOW, DESCRIBE or EXPLAIN may run here. Rewrite it, or ask the user to allow writes (--allow-writes).";
    throw new ToolError(
      `This server is read-only, and refused the statement because ${reason}. ${allowed}`,
      "refused",
    );
  }
  const submitted = await submit(context.api, args);
  if (!submitted.statement_id)
    throw new ToolError(
      "Databricks gave no statement_id. The statement may be running, so do not send it again.",
    );
  return follow(submitted.statement_id, { submitted, deadline, from: { chunk: 0, row: 0 } }, context);
}

export function getSqlResult(args: ToolArguments["get_sql_result"], context: ToolContext): Promise<Json> {
  const deadline = performance.now() + args.wait_seconds * 1000;
  return follow(
    args.statement_id,
    { deadline, from: readRowToken(args.statement_id, args.page_token) },
    context,
  );
}

async function submit(api: Api, args: ToolArguments["execute_sql"]): Promise<Statement> {
  const warehouse_id = args.warehouse_id ?? (await findWarehouse(api));
  const longestWait = Math.min(args.wait_seconds, (api.caller.config.httpTimeoutSeconds ?? Infinity) / 2);
  const wait_timeout = longestWait < SUBMIT_WAIT_SECONDS ? "0s" : `${SUBMIT_WAIT_SECONDS}s`;
  const request = {
    ...args,
    warehouse_id,
    wait_timeout,
    on_wait_timeout: "CONTINUE",
    disposition: "INLINE",
    format: "JSON_ARRAY",
    byte_limit: BYTE_LIMIT,
  };
  api.signal?.throwIfAborted();
  let id: string | undefined;
  const findId = (received: string): void =>
    void (id = /"statement_id"\s*:\s*"([\w-]+)"/.exec(received)?.[1]);
  try {
    // Without the signal: only the answer tells which statement to cancel.
    return await fetchExcerpt(
      new Api(api.caller),
      "sql.StatementExecution.executeStatement",
      request,
      0,
      findId,
    );
  } catch (error) {
    if (id) throw new AdvisedError(error, submittedAs(id));
    if (!isUnclear(error)) throw error;
    throw new AdvisedError(
      error,
      "The statement may have started. If it writes, check its effect before you send it again.",
    );
  }
}

interface WaitOptions {
  readonly submitted?: Statement;
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  readonly from: RowPosition;
}

async function follow(
  id: string,
  { submitted, deadline, from }: WaitOptions,
  { api, report }: ToolContext,
): Promise<Json> {
  const { signal } = api;
  const poll = (): Promise<Statement> =>
    fetchExcerpt(api, "sql.StatementExecution.getStatement", { statement_id: id }, from.row);
  let statement = submitted;
  try {
    statement ??= await poll();
    for (
      let pauseMs = FIRST_POLL_MS;
      isRunning(statement);
      pauseMs = Math.min(pauseMs * 1.5, SLOWEST_POLL_MS)
    ) {
      signal?.throwIfAborted();
      const leftMs = deadline - performance.now();
      if (leftMs <= 0) return stillRunning(id, statement);
      await report(`Statement ${id} is ${statement.status?.state}.`);
      await sleep(Math.min(pauseMs, leftMs + 1), undefined, { signal });
      statement = await poll();
    }
    if (statement.status?.state === "SUCCEEDED") return await pageOfRows(api, id, statement, from);
  } catch (error) {
    if (signal?.aborted && (!statement || isRunning(statement))) await cancel(api, id);
    const advice = statement
      ? submittedAs(id)
      : `This was for statement_id ${id}. Results last an hour; if it is more recent, call get_sql_result again.`;
    throw new AdvisedError(error, advice);
  }
  throw ended(id, statement);
}

function submittedAs(id: string): string {
  return `The statement was submitted, with statement_id ${id}. Do not run it again: call get_sql_result.`;
}

function isRunning({ status }: sql.StatementResponse): boolean {
  return status?.state === "PENDING" || status?.state === "RUNNING";
}

function stillRunning(id: string, { status }: sql.StatementResponse): Json {
  const note =
    "It is still running. Do not send it again: call get_sql_result to go on waiting, or cancel_sql.";
  return { statement_id: id, state: status?.state, columns: [], rows: [], truncated: false, note };
}

function ended(id: string, { status }: sql.StatementResponse): Error {
  const advice: Record<string, string> = {
    FAILED: "Correct the statement before you run it again.",
    CANCELED: "It was cancelled, and has no result.",
    CLOSED: "It ran, but its result is no longer kept.",
  };
  const reason = new ToolError(`The statement is ${status?.state}. ${status?.error?.message ?? ""}`.trim());
  return new AdvisedError(reason, `Its statement_id is ${id}. ${advice[status?.state ?? ""] ?? ""}`.trim());
}

/** Best effort, since nobody is left to tell. Not counted, since a statement that runs on costs more than a call. */
async function cancel({ caller }: Api, id: string): Promise<void> {
  const api = new Api({ ...caller, limiter: undefined }, AbortSignal.timeout(10_000));
  await api.call("sql.StatementExecution.cancelExecution", { statement_id: id }).catch(() => undefined);
}

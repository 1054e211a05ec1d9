// `execute_sql`, its read-only twin and `get_sql_result`. Once a statement has an id, every error names it, so that the
// agent can resume.
import type { sql } from "@databricks/sdk-experimental";
import type { Api, Json } from "../../pool/api.ts";
import { deadlineIn } from "../../pool/poll.ts";
import { InterruptedSubmitError } from "../../sql/errors.ts";
import { guardStatement } from "../../sql/guard/guard.ts";
import {
  awaitStatement,
  getStatement,
  hasResult,
  isRunning,
  type Statement,
  type StatementRequest,
  submitStatement,
} from "../../sql/statement.ts";
import { findWarehouse } from "../../sql/warehouse.ts";
import { ApiError, mayHaveTakenEffect } from "../../transport/index.ts";
import { AdvisedError, ToolError } from "../toolkit/errors.ts";
import type { Handler, ToolContext } from "../toolkit/tool.ts";
import { failureOf, forAgent, submitAdvice, submittedAs } from "./advice.ts";
import { pageFrom, pageOfRows, readRowToken, type RowPosition, UnreadableRowsError } from "./rows.ts";

// Databricks fails an inline result of over 25 MiB, unless a limit cuts it first.
export const BYTE_LIMIT = 24_000_000;

export const executeSql: Handler<"execute_sql" | "execute_sql_read_only"> = async (
  { wait_seconds, ...args },
  context,
) => {
  const deadline = deadlineIn(wait_seconds);
  const { allowWrites, definition, remedies } = context;
  // Only a tool that tells the host that it may write is let off the guard.
  const mayWrite = definition.writes || definition.withWrites !== undefined;
  const readOnly = !(allowWrites && mayWrite);
  const { statement, api } = await guardStatement(context.api, args, { readOnly }).catch((error: unknown) =>
    Promise.reject(forAgent(error, remedies, { statement: args.statement, allowWrites })),
  );
  const warehouse_id = args.warehouse_id ?? (await findWarehouse(context.api));
  const submitted = await submit(api, { ...args, statement, warehouse_id }, wait_seconds, context);
  const id = submitted.statement_id;
  context.logStatement(id);
  if (!id)
    throw new ToolError(
      "Databricks gave no statement_id. The statement may be running, so do not send it again.",
    );
  const from = { chunk: 0, row: 0 };
  return awaitResult(
    id,
    submitted,
    { deadline, from, waitsAs: "submitter", text: statement, rowLimit: args.row_limit },
    context,
  );
};

export const getSqlResult: Handler<"get_sql_result"> = async (args, context) => {
  const id = args.statement_id;
  const from = readRowToken(id, args.page_token);
  const deadline = deadlineIn(args.wait_seconds);
  const first = await getStatement(context.api, id, pageFrom(from.row)).catch((error: unknown) => {
    const advice = `This was for statement_id ${id}. Results last an hour; if it is more recent, call get_sql_result again.`;
    throw new AdvisedError(error, advice);
  });
  return awaitResult(id, first, { deadline, from, waitsAs: "reader" }, context);
};

async function submit(
  api: Api,
  args: StatementRequest,
  waitSeconds: number,
  { queryTags, logStatement }: ToolContext,
): Promise<Statement> {
  const request = { ...args, disposition: "INLINE", byte_limit: BYTE_LIMIT, query_tags: queryTags } as const;
  try {
    return await submitStatement(api, request, { waitSeconds, range: pageFrom(0) });
  } catch (error) {
    if (error instanceof InterruptedSubmitError) {
      logStatement(error.statementId);
      throw new AdvisedError(error.cause, submittedAs(error.statementId));
    }
    const advice = [
      error instanceof ApiError && submitAdvice(error),
      mayHaveTakenEffect(error) &&
        "The statement may have started. If it writes, check its effect before you send it again.",
    ].filter(Boolean);
    throw advice.length > 0 ? new AdvisedError(error, advice.join(" ")) : error;
  }
}

interface WaitOptions {
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  readonly from: RowPosition;
  readonly waitsAs: "submitter" | "reader";
  /** Its text, if this call submitted it. */
  readonly text?: string;
  readonly rowLimit?: number;
}

async function awaitResult(
  id: string,
  first: Statement,
  { deadline, from, waitsAs, text, rowLimit }: WaitOptions,
  context: ToolContext,
): Promise<Json> {
  let statement: Statement;
  try {
    const options = { deadline, range: pageFrom(from.row), waitsAs };
    statement = await awaitStatement(id, first, options, context);
    if (isRunning(statement)) return stillRunning(id, statement);
    if (hasResult(statement))
      return await pageOfRows(context.api, id, statement, from, { isPaged: true, rowLimit });
  } catch (error) {
    const advice =
      error instanceof UnreadableRowsError
        ? `Its statement_id is ${id}. If it wrote, do not run it again. If it is a query, run it with another warehouse_id, or tell the user.`
        : submittedAs(id);
    throw new AdvisedError(error, advice);
  }
  throw failureOf(id, statement, text);
}

function stillRunning(id: string, { status }: sql.StatementResponse): Json {
  const note =
    "It is still running. Do not send it again: call get_sql_result to go on waiting, or cancel_sql.";
  return { statement_id: id, state: status?.state, columns: [], rows: [], truncated: false, note };
}

// Runs a SQL tool's statement. Callers share an identity here, so the model gets no statement id, and none of Databricks'
// words about the statement, which may quote another caller's row.
import type { sql } from "@databricks/sdk-experimental";
import { warehouseIdIn } from "../../normalize/index.ts";
import type { Json } from "../../pool/api.ts";
import { deadlineIn } from "../../pool/poll.ts";
import { InterruptedSubmitError, NoWarehouseError } from "../../sql/errors.ts";
import {
  awaitStatement,
  cancelStatement,
  hasResult,
  isRunning,
  sqlStateOf,
  type Statement,
  submitStatement,
} from "../../sql/statement.ts";
import { findWarehouse } from "../../sql/warehouse.ts";
import { hasStatus, mayHaveTakenEffect } from "../../transport/index.ts";
import { BYTE_LIMIT } from "../sql/statements.ts";
import { pageFrom, pageOfRows } from "../sql/rows.ts";
import { AdvisedError, HiddenError, ToolError } from "../toolkit/errors.ts";
import type { CallContext } from "../toolkit/tool.ts";
import { MAY_HAVE_WRITTEN } from "./custom-tool.ts";

// More than a page holds, since a row takes at least five bytes.
const ROW_LIMIT = 10_000;
const TELL_OPERATOR = "Do not retry: tell the user that this tool's owner must look into it.";

interface FixedStatement {
  readonly statement: string;
  readonly parameters: sql.StatementParameterListItem[];
  readonly writes: boolean;
  readonly warehouse_id?: string | undefined;
  readonly timeout_seconds: number;
}

export async function runStatement(fixed: FixedStatement, context: CallContext): Promise<Json> {
  const { writes, timeout_seconds: seconds } = fixed;
  const deadline = deadlineIn(seconds);
  const first = await submit(fixed, context);
  const id = first.statement_id;
  context.logStatement(id);
  if (!id)
    throw new ToolError(
      `Databricks gave no statement id. ${writes ? MAY_HAVE_WRITTEN : "Try again shortly."}`,
    );

  const last = await awaitStatement(
    id,
    first,
    { deadline, range: pageFrom(0), waitsAs: "owner" },
    context,
  ).catch((error: unknown) => Promise.reject(writes ? new AdvisedError(error, MAY_HAVE_WRITTEN) : error));
  if (isRunning(last)) {
    const advice = writes
      ? MAY_HAVE_WRITTEN
      : "The warehouse may be starting. Try again shortly, or ask for less.";
    throw new ToolError(`The statement did not finish in time, and was cancelled. ${advice}`, "TIMEOUT");
  }
  if (!hasResult(last)) throw failureOf(last);

  const { columns, rows, truncated, next_page_token } = await pageOfRows(context.api, id, last, {
    chunk: 0,
    row: 0,
  });
  if (!truncated && !next_page_token) return { truncated: false, columns, rows };
  return {
    truncated: true,
    note: "There are more rows than these, and no further page. Narrow the arguments to see them.",
    columns,
    rows,
  };
}

async function submit(
  fixed: FixedStatement,
  { api, queryTags, logStatement }: CallContext,
): Promise<Statement> {
  const { statement, parameters, writes } = fixed;
  const warehouse_id = fixed.warehouse_id
    ? warehouseIdIn(fixed.warehouse_id)
    : await findWarehouse(api).catch(withoutChoices);
  const limits = { disposition: "INLINE", row_limit: ROW_LIMIT, byte_limit: BYTE_LIMIT } as const;
  try {
    const request = { statement, parameters, warehouse_id, ...limits, query_tags: queryTags };
    return await submitStatement(api, request, { waitSeconds: fixed.timeout_seconds, range: pageFrom(0) });
  } catch (thrown) {
    if (thrown instanceof InterruptedSubmitError) {
      logStatement(thrown.statementId);
      await cancelStatement(api, thrown.statementId);
    }
    const error = thrown instanceof InterruptedSubmitError ? thrown.cause : thrown;
    if (hasStatus(error, 400))
      throw new HiddenError(`Databricks rejected the statement or its warehouse. ${TELL_OPERATOR}`, error);
    throw writes && (error !== thrown || mayHaveTakenEffect(error))
      ? new AdvisedError(error, MAY_HAVE_WRITTEN)
      : error;
  }
}

/** The model cannot choose a warehouse here. */
function withoutChoices(error: unknown): never {
  if (!(error instanceof NoWarehouseError)) throw error;
  throw new ToolError(`No SQL warehouse is configured or running. ${TELL_OPERATOR}`, "NO_WAREHOUSE");
}

function failureOf({ status }: Statement): Error {
  const errorClass = /^\W*\[([A-Z][A-Z_.\d]{2,99})\]/.exec(status?.error?.message ?? "")?.[1];
  const sqlState = sqlStateOf(status);
  const cause = [errorClass, sqlState && `SQLSTATE ${sqlState}`].filter(Boolean).join(", ");
  const message = `The statement is ${status?.state}${cause && ` (${cause})`}. If an argument may be at fault, change it. Otherwise tell the user.`;
  return new ToolError(message, status?.error?.error_code ?? `STATEMENT_${status?.state}`);
}

// Runs a statement for `query` and `streamQuery`, up to the point where its rows can be read.
import type { sql } from "@databricks/sdk-experimental";
import type { Api } from "../pool/api.ts";
import { ApiError } from "../transport/index.ts";
import { afterSubmission, InterruptedSubmitError, SqlError } from "./errors.ts";
import { ALL_ROWS } from "./excerpt.ts";
import { guardStatement } from "./guard/guard.ts";
import {
  awaitStatement,
  hasResult,
  namesErrorClass,
  sqlStateOf,
  type Statement,
  type StatementRequest,
  submitStatement,
} from "./statement.ts";
import { findWarehouse } from "./warehouse.ts";

const OVER_INLINE_LIMIT = /\binline\b.*\b(?:limit|size)\b|\bdisposition ?= ?EXTERNAL_LINKS/is;
const USE_STREAM = "The result is too large for query, which takes up to 25 MiB. Use streamQuery.";

export interface Execution {
  readonly request: Omit<StatementRequest, "warehouse_id">;
  readonly warehouseId: string | undefined;
  readonly readOnly: boolean;
}

/** Resolves once the statement has a result, which is whole unless its `row_limit` cut it. */
export async function execute(
  api: Api,
  { request, warehouseId, readOnly }: Execution,
): Promise<{ id: string; statement: Statement }> {
  const guarded = await guardStatement(api, request, { readOnly });
  const warehouse_id = warehouseId ?? (await findWarehouse(api));
  const first = await submit(guarded.api, { ...request, statement: guarded.statement, warehouse_id });
  const id = first.statement_id;
  if (!id)
    throw new SqlError("INVALID_RESULT", "Databricks gave no statement id. The statement may be running.");

  const statement = await awaitStatement(
    id,
    first,
    { deadline: Infinity, range: ALL_ROWS, waitsAs: "owner" },
    { api },
  ).catch((error: unknown) => Promise.reject(afterSubmission("POLL_FAILED", id, error)));
  api.signal?.throwIfAborted();
  if (!hasResult(statement)) throw failureOf(id, statement);
  const { truncated, total_row_count: rowCount = 0 } = statement.manifest ?? {};
  if (truncated && rowCount < (request.row_limit ?? Infinity)) {
    const message =
      request.disposition === "INLINE"
        ? USE_STREAM
        : `Databricks cut the result at ${rowCount} rows. Select less.`;
    throw new SqlError("RESULT_TOO_LARGE", message, { statementId: id });
  }
  return { id, statement };
}

async function submit(api: Api, request: StatementRequest): Promise<Statement> {
  try {
    return await submitStatement(api, request, { waitSeconds: Infinity, range: ALL_ROWS });
  } catch (error) {
    if (error instanceof InterruptedSubmitError)
      return { statement_id: error.statementId, status: { state: "PENDING" }, rowsInChunk: 0 };
    if (error instanceof ApiError && isOverInlineLimit(error.message))
      throw new SqlError("RESULT_TOO_LARGE", USE_STREAM, { cause: error });
    throw error;
  }
}

function failureOf(statementId: string, { status }: sql.StatementResponse): SqlError {
  const { state, error } = status ?? {};
  const sqlState = sqlStateOf(status);
  if (isOverInlineLimit(error?.message))
    return new SqlError("RESULT_TOO_LARGE", USE_STREAM, { statementId, sqlState });
  const message = `The statement is ${state}. ${error?.message ?? ""}`.trim();
  return new SqlError(error?.error_code ?? `STATEMENT_${state}`, message, { statementId, sqlState });
}

function isOverInlineLimit(message = ""): boolean {
  return !namesErrorClass(message) && OVER_INLINE_LIMIT.test(message);
}

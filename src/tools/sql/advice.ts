// What an agent is told when a statement does not start, or fails.
import type { sql } from "@databricks/sdk-experimental";
import { UnwritableTypeError } from "../../sql/data-type.ts";
import { NoWarehouseError, RejectedStatementError } from "../../sql/errors.ts";
import { namesErrorClass, sqlStateOf } from "../../sql/statement.ts";
import { type ApiError, isBlockedNetwork } from "../../transport/index.ts";
import { isInvalidTokenError } from "../../util/invalid-token.ts";
import { AdvisedError, InvalidArgumentsError, ToolError } from "../toolkit/errors.ts";
import type { Remedies } from "../toolkit/remedies.ts";

const USE_ANOTHER = "The statement is not at fault: pass another warehouse_id, or tell the user.";
const ONLY_READS = "Only one query, SHOW, DESCRIBE, EXPLAIN or LIST may run here.";

const USE_ARGUMENTS =
  "No session outlives a call, so USE has no effect. Pass the catalog and schema arguments instead, and send one statement.";
const USED_UP_QUOTA =
  "The statement is not at fault: a quota or a limit of the workspace is used up. Do not retry now: tell the user.";
const TRANSIENT =
  "The statement is not at fault: this is an outage or a conflict at Databricks. Try again shortly. If it writes, check its effect first.";

const SETS_CATALOG = /^\s*(?:--.*\n\s*)*(?:USE|SET\s+CATALOG)\b/i;
const OUTAGE_CODES = /TEMPORARILY_UNAVAILABLE|^(?:SERVICE_UNDER_MAINTENANCE|INTERNAL_ERROR|IO_ERROR)$/;
// The classes for a lost connection, a transaction that was rolled back, and a server that is shutting down.
const OUTAGE_STATES = /^(?:08|40|57P)/;

/** Words an error of `sql/` for an agent. Any other error is returned as it is. */
export function forAgent(
  error: unknown,
  remedies: Remedies,
  { statement = "", allowWrites = false }: { statement?: string; allowWrites?: boolean } = {},
): unknown {
  if (error instanceof NoWarehouseError) return noWarehouse(error);
  if (error instanceof UnwritableTypeError)
    return new ToolError("A parameter has a type that call_function cannot write. Use execute_sql.");
  if (!(error instanceof RejectedStatementError)) return error;
  if (error.code === "INVALID_PARAMETERS") return new InvalidArgumentsError(error.message);
  const remedy = allowWrites ? "use execute_sql, if it is offered." : remedies.writes;
  const advice = SETS_CATALOG.test(statement) ? USE_ARGUMENTS : `${ONLY_READS} Rewrite it, or ${remedy}`;
  const message = `This ${allowWrites ? "tool" : "server"} is read-only, and rejected the statement because ${error.reason}. ${advice}`;
  return new ToolError(message, "NOT_READ_ONLY", "refused");
}

function noWarehouse({ choices, hasMore, cause }: NoWarehouseError): ToolError {
  if (!choices) {
    return new ToolError(
      "This identity may not list SQL warehouses, but may still be able to use one. Pass warehouse_id; ask the user for it if you have none.",
      (cause as ApiError).errorCode,
    );
  }
  if (choices.length === 0)
    return new ToolError("This identity can see no SQL warehouse. Ask the user for access to one.");
  const shown = hasMore ? [...choices, "more in list_warehouses"] : choices;
  return new ToolError(
    `No SQL warehouse is running. Pass one as warehouse_id, and it will start: ${shown.join("; ")}.`,
  );
}

/** What to do, if Databricks rejected the request to run a statement for a reason that only SQL has. */
export function submitAdvice(error: ApiError): string | undefined {
  const { statusCode, errorCode, message } = error;
  const isAboutCredentials =
    isInvalidTokenError(error) || isBlockedNetwork(error) || /\bscopes?\b/i.test(message);
  if (isAboutCredentials) return undefined;
  // A 429 says how long to wait.
  if (statusCode !== 429 && isQuotaError(errorCode, message)) return USED_UP_QUOTA;
  // Databricks gives the same 403 for a warehouse that does not exist.
  if (statusCode === 403)
    return `The warehouse does not exist, or this identity may not use it. list_warehouses gives those that it may. ${USE_ANOTHER}`;
  return warehouseAdvice(message);
}

function isQuotaError(code: string | undefined, message: string): boolean {
  if (/^(?:RESOURCE_EXHAUSTED|QUOTA_EXCEEDED|RESOURCE_LIMIT_EXCEEDED)$/.test(code ?? "")) return true;
  if (namesErrorClass(message)) return /^\W*(?:\w+\.)?\w*(?:QUOTA|RESOURCE_EXHAUSTED)\w*[.\]]/.test(message);
  return /\bquota\b|\b(?:daily|usage) limit\b|\bRESOURCE_EXHAUSTED\b/i.test(message);
}

/** Nearly every failure has the code BAD_REQUEST, so its SQLSTATE comes first. */
function failureAdvice(status: sql.StatementStatus, statement: string): string {
  const sqlState = sqlStateOf(status) ?? "";
  const { error_code: code, message = "" } = status.error ?? {};
  if (sqlState === "42501")
    return "This identity lacks a grant, which no change to the statement gives it. Do not retry: tell the user which one.";
  if (sqlState === "42KD1")
    return "This identity's token has a read-only scope, so it cannot run this statement. Do not retry: tell the user.";
  if (isQuotaError(code, message)) return warehouseAdvice(message) ?? USED_UP_QUOTA;
  if (SETS_CATALOG.test(statement)) return USE_ARGUMENTS;
  const isOutage = OUTAGE_STATES.test(sqlState) || OUTAGE_CODES.test(code ?? "");
  return (
    warehouseAdvice(message) ?? (isOutage ? TRANSIENT : "Correct the statement before you run it again.")
  );
}

/** What to do, if an error's message shows that the warehouse is at fault. Databricks has no code for that. */
function warehouseAdvice(message: string): string | undefined {
  if (namesErrorClass(message)) return undefined;
  if (/ARROW_STREAM|JSON_ARRAY/.test(message))
    return `The warehouse serves only Arrow, which this server cannot read. ${USE_ANOTHER}`;
  const cannotStart =
    /\b(?:warehouse|endpoint|cluster)s?\b/i.test(message) &&
    /(?:not|n't|fail\w*|unable)(?: \w+){0,3} (?:start|launch|running|ready)|(?:start|launch)\w* fail|is stopped/i.test(
      message,
    );
  return cannotStart ? `The warehouse could not start. ${USE_ANOTHER}` : undefined;
}

export function submittedAs(id: string): string {
  return `The statement was submitted, with statement_id ${id}. Do not run it again: call get_sql_result.`;
}

export function failureOf(id: string, { status }: sql.StatementResponse, statement: string = ""): Error {
  const advice: Record<string, string> = {
    FAILED: failureAdvice(status ?? {}, statement),
    CANCELED: "It was cancelled, and has no result.",
    CLOSED:
      "It ran, but its result is no longer kept, and no further page can be read. If it wrote, do not run it again. If it is a query, run it again, with ORDER BY and OFFSET to skip the rows that you have.",
  };
  const reason = new ToolError(
    `The statement is ${status?.state}. ${status?.error?.message ?? ""}`.trim(),
    status?.error?.error_code ?? `STATEMENT_${status?.state}`,
  );
  return new AdvisedError(reason, `Its statement_id is ${id}. ${advice[status?.state ?? ""] ?? ""}`.trim());
}

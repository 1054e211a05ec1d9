// What an agent is told when a statement does not start, or fails.
import type { sql } from "@databricks/sdk-experimental";
import { UnwritableTypeError } from "../../sql/data-type.ts";
import { NoWarehouseError, RejectedStatementError } from "../../sql/errors.ts";
import { ApiError } from "../../transport/index.ts";
import { AdvisedError, InvalidArgumentsError, ToolError } from "../toolkit/errors.ts";

const MAX_CHOICES = 20;
const USE_ANOTHER = "The statement is not at fault: pass another warehouse_id, or tell the user.";
const READ_ONLY_ADVICE =
  "Only one query, SHOW, DESCRIBE, EXPLAIN or LIST may run here. Rewrite it, or ask the user to allow writes (--allow-writes).";

/** Words an error of `sql/` for an agent. Any other error is returned as it is. */
export function forAgent(error: unknown): unknown {
  if (error instanceof NoWarehouseError) return noWarehouse(error);
  if (error instanceof UnwritableTypeError)
    return new ToolError("A parameter has a type that call_function cannot write. Use execute_sql.");
  if (!(error instanceof RejectedStatementError)) return error;
  if (error.code === "INVALID_PARAMETERS") return new InvalidArgumentsError(error.message);
  const message = `This server is read-only, and rejected the statement because ${error.reason}. ${READ_ONLY_ADVICE}`;
  return new ToolError(message, "NOT_READ_ONLY", "refused");
}

function noWarehouse({ stopped, cause }: NoWarehouseError): ToolError {
  if (!stopped) {
    return new ToolError(
      "This identity may not list SQL warehouses, but may still be able to use one. Pass warehouse_id; ask the user for it if you have none.",
      (cause as ApiError).errorCode,
    );
  }
  if (stopped.length === 0)
    return new ToolError("This identity can see no SQL warehouse. Ask the user for access to one.");
  const choices = stopped.slice(0, MAX_CHOICES).map(({ id, name, state }) => `${id} (${name}, ${state})`);
  if (stopped.length > MAX_CHOICES) choices.push("more in list_warehouses");
  return new ToolError(
    `No SQL warehouse is running. Pass one as warehouse_id, and it will start: ${choices.join("; ")}.`,
  );
}

/** What to do, if an error's message shows that the warehouse is at fault. Databricks has no code for that. */
export function warehouseAdvice(message: string = ""): string | undefined {
  // An error in the SQL names its class, and may quote any word of the statement.
  if (/\[[A-Z][A-Z_.\d]+\]|SQLSTATE/.test(message)) return undefined;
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

export function failureOf(id: string, { status }: sql.StatementResponse): Error {
  const advice: Record<string, string> = {
    FAILED: warehouseAdvice(status?.error?.message) ?? "Correct the statement before you run it again.",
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

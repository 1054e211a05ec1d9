// What can go wrong with a statement. The subclasses carry their facts, so that a tool can word its own advice.
import type { sql } from "@databricks/sdk-experimental";
import { ApiError, TransportError } from "../transport/index.ts";

/**
 * A statement that was rejected or failed, or a result that cannot be read. Databricks' own message may quote a value.
 * We add no parameter, cell or link.
 *
 * @example
 * ```ts
 * const lacksGrant = (error: unknown) => error instanceof SqlError && error.sqlState === "42501";
 * ```
 */
export class SqlError extends Error {
  override readonly name = "SqlError";
  /** Databricks' error code, which is nearly always `BAD_REQUEST`, or one of ours, such as `RESULT_TOO_LARGE`. */
  readonly code: string;
  /** As in the query history. There is none if the statement was not submitted. */
  readonly statementId: string | undefined;
  /** The SQLSTATE that Databricks gave, which tells its failures apart. */
  readonly sqlState: string | undefined;

  constructor(
    code: string,
    message: string,
    {
      statementId,
      sqlState,
      ...options
    }: { statementId?: string; sqlState?: string | undefined } & ErrorOptions = {},
  ) {
    super(message, options);
    this.code = code;
    this.statementId = statementId;
    this.sqlState = sqlState;
  }
}

/** The statement was rejected here, and nothing was sent. */
export class RejectedStatementError extends SqlError {
  /** Completes a sentence that ends in "because". */
  readonly reason: string;

  constructor(code: "NOT_READ_ONLY" | "INVALID_PARAMETERS", reason: string) {
    const what =
      code === "NOT_READ_ONLY" ? "readOnly rejects the statement" : "The parameters cannot be used";
    super(code, `${what}, because ${reason}.`);
    this.reason = reason;
  }
}

const MAX_CHOICES = 20;

/** No warehouse was named, and none could be chosen. */
export class NoWarehouseError extends SqlError {
  /** The best few that are not running, each with its name and state. It is `undefined` if they may not be listed. */
  readonly choices: readonly string[] | undefined;
  readonly hasMore: boolean;

  constructor(stopped: readonly sql.EndpointInfo[] | undefined, options?: ErrorOptions) {
    const choices = stopped?.slice(0, MAX_CHOICES).map(({ id, name, state }) => `${id} (${name}, ${state})`);
    super("NO_WAREHOUSE", whyNoWarehouse(choices), options);
    this.choices = choices;
    this.hasMore = (stopped?.length ?? 0) > MAX_CHOICES;
  }
}

function whyNoWarehouse(choices: readonly string[] | undefined): string {
  if (!choices) return "This identity may not list SQL warehouses. Pass warehouseId.";
  if (choices.length === 0) return "This identity can see no SQL warehouse.";
  return `No SQL warehouse is running. Pass one as warehouseId, and it will start: ${choices.join("; ")}.`;
}

/** The response to a submission broke off, but not before it had named the statement. */
export class InterruptedSubmitError extends Error {
  readonly statementId: string;

  constructor(statementId: string, cause: unknown) {
    super(`The statement ${statementId} was submitted, but the response broke off.`, { cause });
    this.statementId = statementId;
  }
}

/** `problem` continues "The result …". */
export function invalidResult(statementId: string, problem: string): SqlError {
  return new SqlError("INVALID_RESULT", `The result ${problem}.`, { statementId });
}

const WHAT_FAILED = {
  POLL_FAILED: "The statement was submitted and may have taken effect, but its state could not be read.",
  DOWNLOAD_FAILED: "The statement ran, but a chunk of its result could not be downloaded.",
};

/** A bare 429 or transport error would pass for a statement that was never sent, and whoever retried would write twice. */
export function afterSubmission(
  code: keyof typeof WHAT_FAILED,
  statementId: string,
  cause: unknown,
): SqlError {
  if (cause instanceof SqlError) return cause;
  // Only these messages are known to hold no link.
  const reason = cause instanceof ApiError || cause instanceof TransportError ? ` ${cause.message}` : "";
  return new SqlError(code, WHAT_FAILED[code] + reason, { statementId, cause });
}

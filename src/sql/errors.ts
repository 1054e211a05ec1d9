// Why a statement did not start. Each carries its facts, so that a tool can word its own advice for an agent.
import type { sql } from "@databricks/sdk-experimental";

/** The statement was rejected here, and nothing was sent. */
export class RejectedStatementError extends Error {
  readonly code: "NOT_READ_ONLY" | "INVALID_PARAMETERS";
  /** Completes a sentence that ends in "because". */
  readonly reason: string;

  constructor(code: RejectedStatementError["code"], reason: string) {
    const what =
      code === "NOT_READ_ONLY" ? "The statement may do more than read" : "The parameters cannot be used";
    super(`${what}, because ${reason}.`);
    this.code = code;
    this.reason = reason;
  }
}

/** No warehouse was named, and none could be chosen. */
export class NoWarehouseError extends Error {
  /** The warehouses that are not running, best first. It is `undefined` if the identity may not list them. */
  readonly stopped: readonly sql.EndpointInfo[] | undefined;

  constructor(stopped: NoWarehouseError["stopped"], options?: ErrorOptions) {
    super("No SQL warehouse could be chosen.", options);
    this.stopped = stopped;
  }
}

/** The response to a submission broke off, but not before it had named the statement. */
export class InterruptedSubmitError extends Error {
  readonly statementId: string;

  constructor(statementId: string, cause: unknown) {
    super(`The statement ${statementId} was submitted, but the response broke off.`, { cause });
    this.statementId = statementId;
  }
}

import { randomUUID } from "node:crypto";
import { adviseIfStarted, InvalidArgumentsError } from "../toolkit/errors.ts";
import { runSimpleTool } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";

export const runJob: Handler<"run_job"> = async (args, context) => {
  // Databricks cannot tell an empty list from none, and would run every task.
  if (args.only?.length === 0)
    throw new InvalidArgumentsError(
      "Invalid arguments: only: name at least 1 task, or leave it out to run all.",
    );
  const { idempotency_token = randomUUID() } = args;
  try {
    return await runSimpleTool({ ...args, idempotency_token }, context);
  } catch (error) {
    throw adviseIfStarted(
      error,
      `The run may have started. To try again without starting it twice, pass idempotency_token "${idempotency_token}".`,
    );
  }
};

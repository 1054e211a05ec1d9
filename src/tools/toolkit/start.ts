import type { Method } from "../../generated/endpoints.ts";
import { ApiError } from "../../transport/index.ts";
import { AdvisedError } from "./errors.ts";
import { runSimpleTool } from "./simple-tool.ts";

const UP_OR_COMING_UP = new Set(["RUNNING", "STARTING", "PENDING", "RESTARTING", "RESIZING"]);
const GOING_DOWN = new Set(["TERMINATING", "STOPPING"]);

/**
 * Databricks rejects a start with INVALID_STATE both when the resource is running, which counts as success
 * here, and when it is stopping.
 */
export function startUnlessRunning(get: Method): typeof runSimpleTool {
  return async (args, context) => {
    try {
      return await runSimpleTool(args, context);
    } catch (error) {
      if (!(error instanceof ApiError) || error.errorCode !== "INVALID_STATE") throw error;
      const { state = "" } = await context.api.call<{ state?: string }>(get, args);
      if (GOING_DOWN.has(state)) throw new AdvisedError(error, "Wait until it has stopped, then start it.");
      if (!UP_OR_COMING_UP.has(state)) throw error;
      return { ...args, state, note: `It is already ${state}, so nothing was done.` };
    }
  };
}

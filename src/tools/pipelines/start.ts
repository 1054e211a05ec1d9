import { hasStatus } from "../../transport/index.ts";
import { AdvisedError, adviseIfStarted } from "../toolkit/errors.ts";
import { runSimpleTool } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";

export const startPipeline: Handler<"start_pipeline"> = async (args, context) => {
  try {
    return await runSimpleTool(args, context);
  } catch (error) {
    if (hasStatus(error, 400, 409) && /\bactive update\b/i.test(error.message))
      throw new AdvisedError(
        error,
        "It is already running, so nothing was done. get_pipeline gives its state.",
      );
    throw adviseIfStarted(
      error,
      "The update may have started. Check with get_pipeline before you try again.",
    );
  }
};

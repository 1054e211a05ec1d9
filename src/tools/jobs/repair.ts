import type { jobs } from "@databricks/sdk-experimental";
import type { Json } from "../../pool/api.ts";
import { invalidArguments } from "../toolkit/arguments.ts";
import { adviseIfStarted, ToolError } from "../toolkit/errors.ts";
import { mask } from "../toolkit/mask.ts";
import { present } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";
import { isActive } from "./attempts.ts";
import { getAllPages } from "./pages.ts";

export const repairJobRun: Handler<"repair_job_run"> = async (args, { api, definition }) => {
  const { run_id, rerun_tasks } = args;
  // An empty list is no request to run every failed task.
  if (rerun_tasks?.length === 0)
    throw invalidArguments(
      definition,
      "rerun_tasks: name at least 1 task, or leave it out for all that failed",
    );
  const run: jobs.Run = await getAllPages(api, "jobs.Jobs.getRun", { run_id, include_history: true });
  if (run.job_run_id && String(run.job_run_id) !== String(run.run_id))
    throw invalidArguments(
      definition,
      `run_id is a task's; pass ${run.job_run_id}, and name the task in rerun_tasks`,
    );
  if (isActive(run))
    throw new ToolError(
      "The run, or a repair of it, has not ended, so nothing was done. Wait for it with get_job_run.",
      "RUN_NOT_ENDED",
    );

  const request = {
    ...definition.sends,
    ...args,
    ...parametersFor(run, args.job_parameters),
    ...(!rerun_tasks && { rerun_all_failed_tasks: true }),
    // Databricks rejects a second repair that does not name the first.
    latest_repair_id: run.repair_history?.findLast(({ type }) => type === "REPAIR")?.id,
  };
  const response = await api.call(definition.method, request).catch((error: unknown) => {
    throw adviseIfStarted(error, "The repair may have started. Check with get_job_run before you try again.");
  });
  return { ...mask(args), ...present(response, definition), note: definition.done };
};

/** A repair is reported to lose the run's parameters unless they are sent again. */
function parametersFor(run: jobs.Run, replacements: Record<string, string> = {}): Json {
  // These can ask for a full refresh, which drops data.
  const { pipeline_params: _dropped, ...taskParameters } = run.overriding_parameters ?? {};
  const ofRun = (run.job_parameters ?? []).flatMap(({ name, value }) =>
    name && value !== undefined ? [[name, value] as const] : [],
  );
  const job_parameters = { ...Object.fromEntries(ofRun), ...replacements };
  if (Object.keys(job_parameters).length === 0) return taskParameters;
  // Databricks takes only one kind in a request.
  if (ofRun.length === 0 && Object.keys(taskParameters).length > 0)
    throw new ToolError(
      "This run has task parameters, which job_parameters would drop, so nothing was done. Leave job_parameters out.",
      "MIXED_PARAMETERS",
    );
  return { job_parameters };
}

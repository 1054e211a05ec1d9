// Only a task's run, or an iteration's, has output. Agents mostly hold the id of its parent.
import type { jobs } from "@databricks/sdk-experimental";
import { ApiError, hasStatus } from "../../transport/index.ts";
import type { Json } from "../../pool/api.ts";
import { mask } from "../toolkit/mask.ts";
import { present, runSimpleTool } from "../toolkit/simple-tool.ts";
import type { Handler, ToolContext } from "../toolkit/tool.ts";
import { lastAttempts, stateOf, summarize, failureRank } from "./attempts.ts";
import { whereItFailed } from "./failed-task.ts";
import { getAllPages } from "./pages.ts";

const MAX_OUTPUTS = 5;
// More would crowd out the outputs.
const MAX_TASKS_NAMED = 50;
const MAX_ITERATIONS_NAMED = 20;
const MAX_ITERATION_OUTPUTS = 2;

export const getJobRunOutput: Handler<"get_job_run_output"> = async (args, context) => {
  const { api, definition } = context;
  const own = await api.call<jobs.RunOutput>(definition.method, args).catch(catchBadRequest);
  const isRejected = own instanceof ApiError;
  const output = isRejected ? {} : { ...whereItFailed(taskOf(own)), ...present({ ...own }, definition) };
  if (!isRejected && !hasParts(own.metadata)) return output;

  const run = await getRun(args.run_id, context);
  const head = { ...output, ...args, state: stateOf(run), ...messageOf(run) };
  if (run.iterations?.length) return { ...head, ...(await iterationOutputs(run.iterations, context)) };
  if (run.tasks?.some(({ run_id }) => String(run_id) !== args.run_id))
    return { ...head, ...(await taskOutputs(run.tasks, context)) };
  if (isRejected) throw own;
  return output;
};

/** The run that an output belongs to lists its one task, with the task's settings. */
function taskOf({ metadata = {} }: jobs.RunOutput): Omit<jobs.RunTask, "task_key"> {
  return lastAttempts(metadata.tasks)[0] ?? metadata;
}

/** Databricks returns output for a run of a single task, but that output leaves out the iterations. */
function hasParts({ iterations, tasks }: jobs.Run = {}): boolean {
  return Boolean(iterations?.length || tasks?.some(({ for_each_task }) => for_each_task));
}

/** Why the run ended. If a cluster did not start, this is the only explanation. */
function messageOf({ state, status }: Pick<jobs.Run, "state" | "status">): Json {
  const state_message = state?.state_message || status?.termination_details?.message;
  return state_message ? mask({ state_message }) : {};
}

function catchBadRequest(error: unknown): ApiError {
  if (hasStatus(error, 400)) return error;
  throw error;
}

function getRun(run_id: unknown, { api }: ToolContext): Promise<jobs.Run> {
  return getAllPages(api, "jobs.Jobs.getRun", { run_id });
}

async function taskOutputs(attempts: jobs.RunTask[], context: ToolContext): Promise<Json> {
  const ranked = lastAttempts(attempts).sort((a, b) => failureRank(b) - failureRank(a));
  const tasks: Json[] = [];
  for (const [index, task] of ranked.slice(0, MAX_TASKS_NAMED).entries()) {
    const { task_key, run_id, attempt_number, earlier_run_ids } = task;
    const details = index < MAX_OUTPUTS && {
      earlier_run_ids,
      ...whereItFailed(task),
      ...messageOf(task),
      ...(await taskOutput(task, context)),
    };
    tasks.push({ task_key, run_id, state: stateOf(task), attempt_number, ...details });
  }
  if (tasks.length <= MAX_OUTPUTS) return { tasks };
  const note = `Only ${MAX_OUTPUTS} of ${ranked.length} tasks show their output. Call again with another task's run_id; get_job_run lists them all.`;
  return { tasks, note };
}

async function iterationOutputs(all: jobs.RunTask[], context: ToolContext): Promise<Json> {
  const { iteration_counts, failed_iterations: failed } = summarize(all);
  for (const iteration of failed.slice(0, MAX_ITERATION_OUTPUTS))
    Object.assign(iteration, await runOutput(iteration.run_id, context));
  const result = { iteration_counts, failed_iterations: failed.slice(0, MAX_ITERATIONS_NAMED) };
  if (failed.length <= MAX_ITERATION_OUTPUTS) return result;
  const note = `Only ${MAX_ITERATION_OUTPUTS} of ${failed.length} failed iterations show their output. Call again with another's run_id; get_job_run on the for-each task lists them all.`;
  return { ...result, note };
}

async function taskOutput({ run_id, for_each_task }: jobs.RunTask, context: ToolContext): Promise<Json> {
  const iterations = for_each_task && (await getRun(run_id, context)).iterations;
  return iterations?.length ? iterationOutputs(iterations, context) : runOutput(run_id, context);
}

/** A task that was skipped or has not begun has no output, and that error must not hide the other tasks' output. */
async function runOutput(run_id: unknown, context: ToolContext): Promise<Json> {
  const response = await runSimpleTool({ run_id }, context).catch(catchBadRequest);
  if (response instanceof ApiError) return mask({ info: response.message });
  const { metadata: _metadata, ...output } = response;
  return output;
}

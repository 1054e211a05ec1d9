// The job tools that take more than one call, or need judgement.
import { randomUUID } from "node:crypto";
import type { jobs } from "@databricks/sdk-experimental";
import type { Method, ToolArguments } from "../../generated/tools.ts";
import { ApiError } from "../../transport/index.ts";
import type { Api, Json } from "../toolkit/api.ts";
import { AdvisedError, isUnclear, ToolError } from "../toolkit/errors.ts";
import { RESULT_BYTES, sizeOf } from "../toolkit/fit.ts";
import { readPosition, takePage, writePosition } from "../toolkit/page.ts";
import { present, runPlain } from "../toolkit/plain.ts";
import type { Definition, ToolContext } from "../toolkit/tool.ts";

// Databricks allows a job 1,000 tasks, at 100 a page. A run also lists each retry.
const MAX_PAGES = 100;
const MAX_OUTPUTS = 5;
// More would crowd out the outputs.
const MAX_TASKS_NAMED = 50;

export async function getWithTasks(args: Json, { api }: ToolContext, definition: Definition): Promise<Json> {
  const { token, skip } = readPosition(args.page_token as string | undefined);
  const whole = present(
    await getAllPages(api, definition.method, { ...args, page_token: token }),
    definition,
  );
  const result = skip > 0 ? onlyTasks(whole) : whole;
  const holder = listsOf(result);
  if (!Array.isArray(holder.tasks)) return result;

  const tasks: unknown[] = holder.tasks.slice(skip);
  holder.tasks = [];
  const page = (holder.tasks = takePage(tasks, RESULT_BYTES - sizeOf(result)));
  if (page.length === tasks.length) return result;
  const note = `${tasks.length - page.length} more tasks follow. Call again with next_page_token as page_token.`;
  return { ...result, next_page_token: writePosition({ token, skip: skip + page.length }), note };
}

/** The first page has given the rest. */
function onlyTasks({ job_id, run_id, settings, tasks }: Json): Json {
  return settings ? { job_id, settings: { tasks: (settings as Json).tasks } } : { run_id, tasks };
}

export async function getJobRunOutput(
  args: ToolArguments["get_job_run_output"],
  context: ToolContext,
  definition: Definition,
): Promise<Json> {
  try {
    return await runPlain(args, context, definition);
  } catch (error) {
    // Only a task's run has output, and agents mostly hold the id of its parent.
    if (!(error instanceof ApiError) || error.statusCode !== 400) throw error;
    const { tasks = [] }: jobs.Run = await getAllPages(context.api, "jobs.Jobs.getRun", args);
    if (tasks.every(({ run_id }) => String(run_id) === String(args.run_id))) throw error;
    return { ...args, ...(await outputsOf(tasks, context, definition)) };
  }
}

export async function runJob(
  args: ToolArguments["run_job"],
  context: ToolContext,
  definition: Definition,
): Promise<Json> {
  // Databricks cannot tell an empty list from none, and would run every task.
  if (args.only?.length === 0)
    throw new ToolError(
      "Invalid arguments: only: name at least 1 task, or leave it out to run all.",
      "invalid",
    );
  const { idempotency_token = randomUUID() } = args;
  try {
    return await runPlain({ ...args, idempotency_token }, context, definition);
  } catch (error) {
    if (!isUnclear(error)) throw error;
    throw new AdvisedError(
      error,
      `The run may have started. To try again without starting it twice, pass idempotency_token "${idempotency_token}".`,
    );
  }
}

async function outputsOf(all: jobs.RunTask[], context: ToolContext, definition: Definition): Promise<Json> {
  const ranked = all.toSorted((a, b) => urgency(b) - urgency(a)).slice(0, MAX_TASKS_NAMED);
  const tasks: Json[] = ranked.map(({ task_key, run_id, state, status }) => {
    return { task_key, run_id, state: state?.result_state ?? state?.life_cycle_state ?? status?.state };
  });
  for (const task of tasks.slice(0, MAX_OUTPUTS)) {
    const { metadata: _metadata, ...output } = await runPlain(
      { run_id: task.run_id },
      context,
      definition,
    ).catch(noOutput);
    Object.assign(task, output);
  }
  if (tasks.length <= MAX_OUTPUTS) return { tasks };
  return {
    tasks,
    note: `Only ${MAX_OUTPUTS} of ${all.length} tasks show their output. Call again with another task's run_id; get_job_run lists them all.`,
  };
}

/** A task that was skipped, or has not begun, has none. That must not hide the others'. */
function noOutput(error: unknown): Json {
  if (error instanceof ApiError && error.statusCode === 400) return { info: error.message };
  throw error;
}

function urgency({ state, status }: jobs.RunTask): number {
  const result = state?.result_state ?? status?.termination_details?.code ?? "";
  if (/UPSTREAM|SKIPPED|EXCLUDED|DISABLED/.test(result)) return 0;
  return result === "" || result === "SUCCESS" ? 1 : 2;
}

/** The first page has every field. The later ones have the rest of its lists. */
async function getAllPages(api: Api, method: Method, args: Json): Promise<Json> {
  const whole = await api.call(method, args);
  for (let page = whole, count = 1; page.next_page_token; count++) {
    if (count === MAX_PAGES)
      throw new ToolError(`Databricks gave ${MAX_PAGES} pages of tasks and no end. Use its web page.`);
    page = await api.call(method, { ...args, page_token: page.next_page_token });
    const lists = listsOf(whole);
    for (const [name, more] of Object.entries(listsOf(page))) {
      if (Array.isArray(more)) lists[name] = [lists[name] ?? [], more].flat();
    }
  }
  return whole;
}

/** A job keeps its lists in `settings`, and a run on itself. */
function listsOf(answer: Json): Json {
  return (answer.settings as Json | undefined) ?? answer;
}

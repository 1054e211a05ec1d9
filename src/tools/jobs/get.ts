// A job or a run, with as many of its tasks as fit.
import type { jobs } from "@databricks/sdk-experimental";
import type { Api, Json } from "../../pool/api.ts";
import { deadlineIn, poll } from "../../pool/poll.ts";
import { noteOf, readPosition } from "../toolkit/page.ts";
import { present } from "../toolkit/simple-tool.ts";
import type { Handler, ToolContext } from "../toolkit/tool.ts";
import { innerPage } from "../toolkit/inner-page.ts";
import { isActive, lastAttempts, stateOf, summarize } from "./attempts.ts";
import { whereItFailed } from "./failed-task.ts";
import { getAllPages } from "./pages.ts";

export const getJob: Handler<"get_job"> = async ({ job_id, page_token }, { api, definition }) => {
  const position = readPosition(page_token);
  const whole = await getAllPages(api, definition.method, { job_id, page_token: position.token });
  const job = present(whole, definition);
  const settings = job.settings as Json | undefined;
  if (!Array.isArray(settings?.tasks)) return job;
  return innerPage("tasks", settings.tasks, position, (tasks) =>
    position.skip > 0
      ? { job_id: job.job_id, settings: { tasks } }
      : { ...job, settings: { ...settings, tasks } },
  );
};

export const getJobRun: Handler<"get_job_run"> = async ({ run_id, page_token, wait_seconds }, context) => {
  const { api, definition } = context;
  const position = readPosition(page_token);
  if (wait_seconds > 0) await awaitEnd(run_id, wait_seconds, context);
  const whole: jobs.Run = await getAllPages(api, definition.method, { run_id, page_token: position.token });
  const latest = lastAttempts(whole.tasks);
  const run = present({ ...whole, tasks: latest }, definition);
  const note = noteOf(
    wait_seconds > 0 && isActive(whole) && "It has not ended. Call again to go on waiting.",
  );
  const rest = position.skip > 0 ? { run_id: run.run_id } : { ...run, ...note };
  if (whole.iterations?.length) {
    const { iteration_counts, failed_iterations: failed } = summarize(whole.iterations);
    return innerPage("failed iterations", failed, position, (failed_iterations) => {
      return { ...rest, iteration_counts, failed_iterations };
    });
  }
  const shown = (run.tasks as Json[]).map((task, index) => {
    const attempt = latest[index]!;
    return { ...task, ...whereItFailed(attempt), earlier_run_ids: attempt.earlier_run_ids };
  });
  return innerPage("tasks", shown, position, (tasks) => ({ ...rest, tasks }));
};

/** Polls only the first page, which has the state, since a run may have many. */
async function awaitEnd(run_id: string, seconds: number, context: ToolContext): Promise<void> {
  const deadline = deadlineIn(seconds);
  const fetch = (api: Api): Promise<jobs.Run> => api.call("jobs.Jobs.getRun", { run_id });
  const describe = (run: jobs.Run): string => `Run ${run_id} is ${stateOf(run)}.`;
  await poll(await fetch(context.api), { deadline, isRunning: isActive, describe, fetch }, context);
}

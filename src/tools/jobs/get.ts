// A job or a run, with as many of its tasks as fit.
import type { jobs } from "@databricks/sdk-experimental";
import type { Json } from "../../pool/api.ts";
import { readPosition } from "../toolkit/page.ts";
import { present } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";
import { innerPage } from "../toolkit/inner-page.ts";
import { lastAttempts, summarize } from "./attempts.ts";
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

export const getJobRun: Handler<"get_job_run"> = async ({ run_id, page_token }, { api, definition }) => {
  const position = readPosition(page_token);
  const whole: jobs.Run = await getAllPages(api, definition.method, { run_id, page_token: position.token });
  const latest = lastAttempts(whole.tasks);
  const run = present({ ...whole, tasks: latest }, definition);
  const rest = position.skip > 0 ? { run_id: run.run_id } : run;
  if (whole.iterations?.length) {
    const { iteration_counts, failed_iterations: failed } = summarize(whole.iterations);
    return innerPage("failed iterations", failed, position, (failed_iterations) => {
      return { ...rest, iteration_counts, failed_iterations };
    });
  }
  const shown = (run.tasks as Json[]).map((task, index) => {
    return { ...task, earlier_run_ids: latest[index]?.earlier_run_ids };
  });
  return innerPage("tasks", shown, position, (tasks) => ({ ...rest, tasks }));
};

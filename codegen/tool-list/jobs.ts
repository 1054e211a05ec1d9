import type { ToolEntry } from "../tools/entry.ts";
import { PAGED } from "./shared.ts";

const JOB = { job_id: { description: "A job's id, from list_jobs." } };
const RUN = { run_id: { description: "A run's id, from list_job_runs or run_job." } };
const RUN_FIELDS = "run_id state status start_time end_time run_duration";

export const JOBS_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_jobs",
    tag: "jobs",
    method: "jobs.Jobs.list",
    description: "Lists jobs: workflows of tasks that run on a schedule or on demand.",
    args: { name: {}, ...PAGED },
    sends: { limit: 100 },
    result: "job_id creator_user_name settings.name settings.schedule settings.tags",
  },
  {
    name: "get_job",
    tag: "jobs",
    method: "jobs.Jobs.get",
    description: "Gives a job's settings and tasks. A next_page_token means that there are more tasks.",
    args: { ...JOB, ...PAGED },
    result: `job_id creator_user_name run_as_user_name created_time settings.name settings.description settings.tags
      settings.schedule settings.trigger settings.continuous settings.parameters settings.max_concurrent_runs
      settings.timeout_seconds settings.git_source settings.environments settings.job_clusters settings.tasks`,
  },
  {
    name: "list_job_runs",
    tag: "jobs",
    method: "jobs.Jobs.listRuns",
    description: "Lists runs of jobs, newest first. Times are milliseconds since 1970.",
    args: {
      job_id: { description: "Only this job's runs." },
      active_only: { description: "Only runs that have not ended." },
      completed_only: { description: "Only runs that have ended." },
      start_time_from: {},
      start_time_to: {},
      limit: { schema: { minimum: 1, maximum: 24 } },
      ...PAGED,
    },
    sends: { limit: 20 },
    result: `${RUN_FIELDS} job_id run_name trigger`,
  },
  {
    name: "get_job_run",
    tag: "jobs",
    method: "jobs.Jobs.getRun",
    description:
      "Gives the state of a run and of each task's last attempt, or of a for-each task's iterations.",
    args: { ...RUN, ...PAGED },
    result: `${RUN_FIELDS} job_id run_name trigger creator_user_name run_page_url job_parameters
      tasks.task_key tasks.attempt_number tasks.depends_on tasks.for_each_task.stats.task_run_stats
      ${RUN_FIELDS.replaceAll(/\w+/g, "tasks.$&")}`,
  },
  {
    name: "get_job_run_output",
    tag: "jobs",
    readsData: true,
    method: "jobs.Jobs.getRunOutput",
    description:
      "Gives the output, logs and error of a task's run. For a whole run, gives its tasks', failed ones first.",
    args: { run_id: { description: "The run_id of a run, or of one of its tasks." } },
    result: `metadata.run_id metadata.run_name metadata.state metadata.status error error_trace info logs logs_truncated
      notebook_output sql_output run_job_output dbt_output.artifacts_link`,
  },
  {
    name: "run_job",
    tag: "jobs",
    method: "jobs.Jobs.runNow",
    effect: "anything",
    brings: ["get_job_run"],
    description: "Starts a run of a job, and returns its run_id without waiting for it.",
    args: {
      ...JOB,
      job_parameters: { description: "Values for the job's parameters, by name." },
      only: {},
      idempotency_token: {
        description: "Calls with the same token start one run only. One is made up if you give none.",
        schema: { maxLength: 64 },
      },
    },
    result: "run_id",
    done: "The run has been started. get_job_run gives its state.",
  },
  {
    name: "cancel_job_run",
    tag: "jobs",
    method: "jobs.Jobs.cancelRun",
    effect: "stops",
    args: RUN,
    done: "Cancelling was requested. get_job_run gives its state.",
  },
];

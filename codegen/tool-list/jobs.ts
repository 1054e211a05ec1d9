import type { ToolEntry } from "../tools/entry.ts";
import { PAGED, WAIT } from "./shared.ts";

const JOB = { job_id: { description: "A job's id, from list_jobs." } };
const RUN = { run_id: { description: "A run's id, from list_job_runs or run_job." } };
const RUN_FIELDS = "run_id state status start_time end_time run_duration";
const WHEN_IT_RUNS = "settings.schedule settings.trigger settings.triggers settings.continuous";
// A number is still accepted, as it is for an id.
const TIME = { schema: { type: "string" } } as const;

export const JOBS_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_jobs",
    tag: "jobs",
    method: "jobs.Jobs.list",
    description: "Lists jobs: workflows of tasks that run on a schedule or on demand.",
    args: {
      name: {
        description: "A whole name, in any case. If no job has it, similar lists those that contain it.",
      },
      ...PAGED,
    },
    sends: { limit: 100 },
    result: `job_id creator_user_name settings.name ${WHEN_IT_RUNS} settings.tags`,
  },
  {
    name: "get_job",
    tag: "jobs",
    method: "jobs.Jobs.get",
    description: "Gives a job's settings and tasks. A next_page_token means that there are more tasks.",
    args: { ...JOB, ...PAGED },
    result: `job_id creator_user_name run_as_user_name created_time settings.name settings.description settings.tags
      ${WHEN_IT_RUNS} settings.parameters settings.max_concurrent_runs
      settings.timeout_seconds settings.git_source settings.environments settings.job_clusters settings.tasks`,
  },
  {
    name: "list_job_runs",
    tag: "jobs",
    method: "jobs.Jobs.listRuns",
    description:
      "Lists runs of jobs, or only failed ones, newest first. Its times are milliseconds since 1970.",
    args: {
      job_id: { description: "Only this job's runs." },
      active_only: { description: "Only runs that have not ended." },
      completed_only: { description: "Only runs that have ended." },
      failed_only: {
        description: "Only runs that failed or timed out.",
        own: true,
        schema: { type: "boolean" },
      },
      start_time_from: {
        description:
          "The earliest start: an ISO time such as 2025-03-01T18:00:00Z, or milliseconds since 1970.",
        ...TIME,
      },
      start_time_to: { description: "The latest start, in the same form.", ...TIME },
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
      "Gives the state of a run and of each task's last attempt, or of a for-each task's iterations. It can wait for the run to end.",
    args: { ...RUN, ...PAGED, wait_seconds: { ...WAIT, schema: { ...WAIT.schema, default: 0 } } },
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
      notebook_output sql_output run_job_output dbt_output.artifacts_link alert_output dashboard_output
      dbt_platform_output`,
  },
  {
    name: "run_job",
    tag: "jobs",
    method: "jobs.Jobs.runNow",
    effect: "anything",
    brings: ["get_job_run"],
    description:
      "Starts a new run of a job, and returns its run_id without waiting for it. It takes nothing from an earlier run: to finish a failed one, use repair_job_run.",
    args: {
      ...JOB,
      job_parameters: { description: "Values for the job's parameters, by name." },
      only: { description: "The keys of the only tasks to run. It is still a new run, not a repair." },
      idempotency_token: {
        description: "Calls with the same token start one run only. One is made up if you give none.",
        schema: { maxLength: 64 },
      },
    },
    result: "run_id",
    done: "The run has been started. get_job_run gives its state.",
  },
  {
    name: "repair_job_run",
    tag: "jobs",
    since: 2,
    method: "jobs.Jobs.repairRun",
    effect: "anything",
    brings: ["get_job_run"],
    description:
      "Repairs (retries) a run that has ended: runs its failed tasks again within that run, with its parameters and the job's current settings. It does not wait. run_job would start a new run instead.",
    args: {
      run_id: { description: "The whole run's id, from list_job_runs, and not a task's." },
      rerun_tasks: { description: "The keys of the tasks to run again. The default is all that failed." },
      rerun_dependent_tasks: {
        description: "Whether the tasks that depend on those run again too. The default is true.",
      },
      job_parameters: { description: "Values that replace the run's own, by name." },
    },
    sends: { rerun_dependent_tasks: true },
    result: "repair_id",
    done: "The repair has been started, under the same run_id. get_job_run with wait_seconds gives its outcome.",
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

import type { jobs } from "@databricks/sdk-experimental";
import { invalid, Pager, required } from "./paging.ts";
import type { Call, Router } from "./router.ts";

const ROOT = "/api/2.2/jobs";

// The SDK's models, with ids that a number cannot hold.
export type Job = Omit<jobs.Job, "job_id"> & { job_id: bigint };
export type RunTask = Omit<jobs.RunTask, "run_id"> & { run_id: bigint };
export type Run = Omit<jobs.Run, "job_id" | "run_id" | "job_run_id" | "tasks" | "iterations"> & {
  iterations?: RunTask[];
  job_id: bigint;
  run_id: bigint;
  /** Only a task's run has it. */
  job_run_id?: bigint;
  tasks: RunTask[];
};
/** By task key. A task that is not named succeeds. */
type Endings = Record<string, jobs.RunResultState>;

export function notebookTask(task_key: string): jobs.Task {
  return { task_key, notebook_task: { notebook_path: `/Workspace/shop/${task_key}` } };
}

export class Jobs {
  readonly pager = new Pager();
  readonly all: Job[] = [];
  /** Newest first. */
  readonly runs: Run[] = [];
  /** By the run id of a task. */
  readonly outputs = new Map<bigint, jobs.RunOutput>();
  /** How many more reads of a running run find it still running. */
  pollsUntilSuccess = Infinity;
  /** By the run id of a for-each task. */
  readonly #iterations = new Map<bigint, RunTask[]>();
  readonly #taskPager = new Pager();
  readonly #runsByToken = new Map<string, Run>();
  #lastRunId = 5000n;

  constructor(router: Router) {
    const nightly = this.add(101n, {
      name: "Nightly sales load",
      schedule: { quartz_cron_expression: "0 0 2 * * ?", timezone_id: "UTC" },
      parameters: [{ name: "region", default: "all" }],
      tasks: ["extract", "transform", "publish"].map(notebookTask),
    });
    this.addRun(this.add(102n, { name: "Weekly report", tasks: [notebookTask("report")] }), {});
    this.addRun(nightly, {});
    this.addRun(nightly, { transform: "FAILED", publish: "UPSTREAM_FAILED" });

    router.on(`GET ${ROOT}/list`, (call) => this.#list(call));
    router.on(`GET ${ROOT}/get`, (call) => {
      const job = this.#job(required(call, "job_id"));
      const { items: tasks, next_page_token } = this.#taskPager.page(call, job.settings?.tasks ?? []);
      if (call.query.has("page_token")) return { job_id: job.job_id, settings: { tasks }, next_page_token };
      return { ...job, settings: { ...job.settings, tasks }, next_page_token };
    });
    router.on(`GET ${ROOT}/runs/list`, (call) => this.#listRuns(call));
    router.on(`GET ${ROOT}/runs/get`, (call) => {
      const run = this.#run(required(call, "run_id"));
      if (!run.state?.result_state && this.pollsUntilSuccess-- <= 0) this.finish(run);
      // A for-each task's run pages its iterations, and repeats its tasks.
      const paged = run.iterations ? "iterations" : "tasks";
      const { items, next_page_token } = this.#taskPager.page<object>(call, run[paged] ?? []);
      const repair_history = call.query.get("include_history") === "true" ? run.repair_history : undefined;
      return { ...run, [paged]: items, repair_history, next_page_token };
    });
    router.on(`GET ${ROOT}/runs/get-output`, (call) => this.#output(this.#run(required(call, "run_id"))));
    router.on(`POST ${ROOT}/run-now`, (call) => ({ run_id: this.#runNow(call).run_id }));
    router.on(`POST ${ROOT}/runs/repair`, (call) => ({ repair_id: this.#repair(call) }));
    router.on(`POST ${ROOT}/runs/cancel`, (call) => {
      const run = this.#run(idIn(call, "run_id"));
      for (const part of [run, ...run.tasks]) if (!part.state?.result_state) part.state = stateOf("CANCELED");
    });
  }

  add(job_id: bigint, settings: jobs.JobSettings): Job {
    const job = { job_id, settings, creator_user_name: "data-team", created_time: 1_750_000_000_000 };
    this.all.push(job);
    return job;
  }

  /** Without `endings` it is still running. Its tasks take the ids after its own. */
  addRun({ job_id, settings }: Job, endings?: Endings, run_id: bigint = this.#lastRunId + 1n): Run {
    this.#lastRunId = run_id;
    const tasks = (settings?.tasks ?? []).map((task) =>
      this.#runTask(task, endings && (endings[task.task_key] ?? "SUCCESS")),
    );
    const state = stateOf(endings && (Object.values(endings).includes("FAILED") ? "FAILED" : "SUCCESS"));
    const start_time = 1_760_000_000_000 + this.runs.length * 86_400_000;
    const run = { job_id, run_id, run_name: settings?.name, state, start_time, tasks };
    this.runs.unshift(run);
    return run;
  }

  /** Ends a run, and its running tasks, with success. */
  finish(run: Run): void {
    for (const part of [run, ...run.tasks]) if (!part.state?.result_state) part.state = stateOf("SUCCESS");
  }

  /** Lists the task once more, as its next attempt. */
  retry(run: Run, key: string, ending?: jobs.RunResultState): RunTask {
    const attempts = run.tasks.filter(({ task_key }) => task_key === key);
    const attempt = { ...this.#runTask(notebookTask(key), ending), attempt_number: attempts.length };
    run.tasks.push(attempt);
    return attempt;
  }

  /** Makes it a for-each task, with an iteration for each ending. */
  iterate(parent: RunTask, endings: (jobs.RunResultState | undefined)[]): RunTask[] {
    const task = notebookTask(`${parent.task_key}_iteration`);
    const iterations = endings.map((ending) => this.#runTask(task, ending));
    parent.for_each_task = { inputs: JSON.stringify([...endings.keys()]), task };
    this.#iterations.set(parent.run_id, iterations);
    this.outputs.delete(parent.run_id);
    return iterations;
  }

  #runTask(task: jobs.Task, ending?: jobs.RunResultState): RunTask {
    const run_id = ++this.#lastRunId;
    if (ending === "SUCCESS")
      this.outputs.set(run_id, { notebook_output: { result: `${task.task_key} done` } });
    if (ending === "FAILED")
      this.outputs.set(run_id, {
        error: "Column `total` cannot be resolved.",
        error_trace: "\u001B[0;31mAnalysisException\u001B[0m: Column `total` cannot be resolved.",
      });
    return { ...task, run_id, attempt_number: 0, state: stateOf(ending) };
  }

  #list(call: Call): object {
    const name = call.query.get("name")?.toLowerCase();
    const found = this.all
      .filter(({ settings }) => !name || settings?.name?.toLowerCase() === name)
      .map((job) => {
        const { tasks, has_more } = this.#listedTasks(call, job.settings?.tasks);
        return { ...job, settings: { ...job.settings, tasks }, has_more };
      });
    const { items, next_page_token } = this.pager.page(call, found, limitOf(call, 100));
    return { jobs: items, next_page_token };
  }

  #listRuns(call: Call): object {
    const { job_id, active_only, completed_only, start_time_from, start_time_to } = Object.fromEntries(
      call.query,
    );
    if (active_only === "true" && completed_only === "true") invalid("Give active_only or completed_only.");
    const found = this.runs
      .filter((run) => !job_id || run.job_id === this.#job(job_id).job_id)
      .filter(({ state }) => (state?.result_state ? active_only : completed_only) !== "true")
      .filter(({ start_time = 0 }) => start_time >= Number(start_time_from ?? 0))
      .filter(({ start_time = 0 }) => start_time <= Number(start_time_to ?? Infinity))
      .map((run) => ({ ...run, ...this.#listedTasks(call, run.tasks) }));
    const { items, next_page_token } = this.pager.page(call, found, limitOf(call, 24));
    return { runs: items, next_page_token };
  }

  /** A list has tasks only when asked, and then only their first page. */
  #listedTasks({ query }: Call, all: readonly object[] = []): { tasks?: object[]; has_more?: true } {
    if (query.get("expand_tasks") !== "true") return { tasks: undefined };
    const { size } = this.#taskPager;
    return { tasks: all.slice(0, size), has_more: all.length > size || undefined };
  }

  #output({ tasks, ...metadata }: Run): object {
    if (tasks.length > 0) invalid("Retrieving the output of runs with multiple tasks is not supported.");
    if (metadata.state?.result_state === "UPSTREAM_FAILED")
      invalid("The task was skipped, and has no output.");
    const own = this.runs.flatMap((run) => run.tasks).filter(({ run_id }) => run_id === metadata.run_id);
    return { metadata: { ...metadata, tasks: own }, ...this.outputs.get(metadata.run_id) };
  }

  /** Tasks run in the order of the job's list, so each depends on those before it. */
  #repair(call: Call): number {
    const request: jobs.RepairRun = call.json();
    const { rerun_tasks, rerun_all_failed_tasks, rerun_dependent_tasks, job_parameters = {} } = request;
    const run = this.#run(idIn(call, "run_id"));
    if (!run.state?.result_state) invalid("The run is in progress, and cannot be repaired.");
    if (Boolean(rerun_tasks) === Boolean(rerun_all_failed_tasks))
      invalid("Give one of rerun_tasks and rerun_all_failed_tasks.");
    const history = run.repair_history ?? [{ type: "ORIGINAL" }];
    if (request.latest_repair_id !== history.at(-1)!.id)
      invalid("The latest repair ID needs to be provided in order to create a new repair");

    const last = [...new Map(run.tasks.map((task) => [task.task_key, task])).values()];
    const chosen = last.filter(
      ({ task_key, state }) => rerun_tasks?.includes(task_key) ?? state?.result_state === "FAILED",
    );
    if (chosen.length === 0) invalid("There are no tasks to repair.");
    for (const { task_key } of rerun_dependent_tasks ? last.slice(last.indexOf(chosen[0]!)) : chosen)
      this.retry(run, task_key);
    run.state = stateOf();
    // Parameters that are not sent again are lost, as users of Airflow report.
    run.job_parameters = Object.entries(job_parameters).map(([name, value]) => ({ name, value }));
    const id = 900 + history.length;
    run.repair_history = [...history, { type: "REPAIR", id }];
    return id;
  }

  #runNow(call: Call): Run {
    const { idempotency_token: token, job_parameters = {} }: jobs.RunNow = call.json();
    if (token && token.length > 64) invalid("The idempotency token must have at most 64 characters.");
    const earlier = token && this.#runsByToken.get(token);
    if (earlier) return earlier;
    const run = this.addRun(this.#job(idIn(call, "job_id")));
    run.job_parameters = Object.entries(job_parameters).map(([name, value]) => ({ name, value }));
    if (token) this.#runsByToken.set(token, run);
    return run;
  }

  #job(id: string): Job {
    return this.all.find(({ job_id }) => String(job_id) === id) ?? invalid(`Job ${id} does not exist.`);
  }

  /** A task's run is a run too, with no tasks. A for-each task's has itself, and its iterations. */
  #run(id: string): Run {
    for (const run of this.runs) {
      if (String(run.run_id) === id) return run;
      const parts = run.tasks.flatMap((task) => [task, ...(this.#iterations.get(task.run_id) ?? [])]);
      const task = parts.find(({ run_id }) => String(run_id) === id);
      if (!task) continue;
      const { run_id, task_key: run_name, state } = task;
      const iterations = this.#iterations.get(run_id);
      return {
        ...run,
        job_run_id: run.run_id,
        run_id,
        run_name,
        state,
        iterations,
        tasks: iterations ? [task] : [],
      };
    }
    return invalid(`Run ${id} does not exist.`);
  }
}

function stateOf(result_state?: jobs.RunResultState): jobs.RunState {
  return { life_cycle_state: result_state ? "TERMINATED" : "RUNNING", result_state };
}

function limitOf({ query }: Call, most: number): number {
  const limit = Number(query.get("limit") ?? 20);
  return limit <= most ? limit : invalid(`The limit must be at most ${most}.`);
}

/** Read from the text, since JSON.parse would round it. */
function idIn({ body }: Call, name: string): string {
  return (
    new RegExp(`"${name}":\\s*(\\d+)`).exec(body.toString())?.[1] ?? invalid(`${name} must be an integer.`)
  );
}

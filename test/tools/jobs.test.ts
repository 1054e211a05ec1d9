import { expect, test } from "vitest";
import { FAULTS } from "../fake-workspace/faults.ts";
import { notebookTask } from "../fake-workspace/jobs.ts";
import { apiError } from "../fake-workspace/router.ts";
import { bytesOf, MAX_BYTES, names, start } from "./harness.ts";

const keysOf = (tasks: any[]): string[] => tasks.map(({ task_key }) => task_key);

test("a job is found by name, and its runs by state and time", async () => {
  const { result, workspace } = await start();
  const [{ job_id }] = (await result("list_jobs", { name: "nightly sales load" })).items;
  expect(keysOf((await result("get_job", { job_id })).settings.tasks)).toEqual([
    "extract",
    "transform",
    "publish",
  ]);
  await result("run_job", { job_id });
  const endings = async (filter: object) =>
    (await result("list_job_runs", { job_id, ...filter })).items.map((run: any) => run.state.result_state);
  expect(await endings({ active_only: true })).toEqual([undefined]);
  expect(await endings({ completed_only: true })).toEqual(["FAILED", "SUCCESS"]);
  expect(await endings({ completed_only: true, limit: 1 })).toEqual(["FAILED"]);
  expect(await endings({ start_time_to: workspace.jobs.runs[2]!.start_time })).toEqual(["SUCCESS"]);
});

test.each([0, 100, 101, 1000])("a job and a run give each of their %i tasks once", async (count) => {
  const { pages, workspace } = await start();
  const description = "d".repeat(20_000);
  const job = workspace.jobs.add(7n, { description, tasks: names(count).map(notebookTask) });
  const run_id = String(workspace.jobs.addRun(job, {}).run_id);
  const jobPages = await pages("get_job", { job_id: 7 }, MAX_BYTES);
  expect(keysOf(jobPages.flatMap(({ settings }) => settings.tasks ?? []))).toEqual(names(count));
  expect(jobPages.filter(({ settings }) => settings.description === description)).toEqual([jobPages[0]]);
  const runPages = await pages("get_job_run", { run_id });
  expect(keysOf(runPages.flatMap(({ tasks }) => tasks ?? []))).toEqual(names(count));
});

test("settings that fill a page by themselves do not leave one task to each page", async () => {
  const { pages, workspace } = await start();
  workspace.jobs.add(7n, { description: "d".repeat(60_000), tasks: names(300).map(notebookTask) });
  const all = await pages("get_job", { job_id: 7 }, MAX_BYTES);
  expect(all).toHaveLength(3);
  expect(keysOf(all.flatMap(({ settings }) => settings.tasks))).toEqual(names(300));
});

test("pages of tasks that never end are an error", async () => {
  const { error, workspace } = await start();
  workspace.router.on("GET /api/2.2/jobs/get", () => ({ next_page_token: "again" }));
  expect(await error("get_job", { job_id: 101 })).toContain("no end");
});

test("get_job_run_output gives a task's output, and for its parent every task's, failed first", async () => {
  const { result, workspace } = await start();
  const { tasks } = await result("get_job_run_output", { run_id: String(workspace.jobs.runs[0]!.run_id) });
  expect(tasks).toMatchObject([
    { task_key: "transform", state: "FAILED", error: expect.stringContaining("cannot be resolved") },
    { task_key: "extract", state: "SUCCESS", notebook_output: { result: "extract done" } },
    { task_key: "publish", state: "UPSTREAM_FAILED", info: expect.stringContaining("skipped") },
  ]);
  expect(await result("get_job_run_output", { run_id: tasks[0].run_id })).toMatchObject({
    error: tasks[0].error,
  });
});

test("the one failure among 1,000 tasks is found, and its trace is not crowded out", async () => {
  const { result, workspace } = await start();
  const job = workspace.jobs.add(7n, { tasks: names(1000).map(notebookTask) });
  const run = workspace.jobs.addRun(job, { n950: "FAILED" });
  const error_trace = "at line 1\n".repeat(2000);
  workspace.jobs.outputs.set(run.tasks[950]!.run_id, { error_trace });
  const output = await result("get_job_run_output", { run_id: String(run.run_id) });
  expect(output.tasks[0]).toMatchObject({ task_key: "n950", error_trace });
  expect(output.note).toMatch(/of 1000 tasks.*get_job_run/);
  expect(bytesOf(output)).toBeLessThan(MAX_BYTES);
  expect(workspace.requests.length).toBeLessThan(20);
});

test.each(["oldest", "newest"])(
  "retried tasks, listed %s first, count by their last attempt",
  async (order) => {
    const { result, workspace } = await start();
    const { jobs } = workspace;
    const job = jobs.add(7n, { tasks: ["flaky", "broken"].map(notebookTask) });
    const run = jobs.addRun(job, { flaky: "FAILED", broken: "FAILED" });
    const failures = [run.tasks[0]!, ...names(4).map(() => jobs.retry(run, "flaky", "FAILED"))];
    jobs.retry(run, "flaky", "SUCCESS");
    jobs.outputs.set(run.tasks[1]!.run_id, { error: "The real one" });
    if (order === "newest") run.tasks.reverse();
    const args = { run_id: String(run.run_id) };
    const flaky = {
      task_key: "flaky",
      attempt_number: 5,
      earlier_run_ids: failures.map(({ run_id }) => Number(run_id)),
    };
    expect(await result("get_job_run_output", args)).toMatchObject({
      state: "FAILED",
      tasks: [
        { task_key: "broken", error: "The real one" },
        { ...flaky, state: "SUCCESS" },
      ],
    });
    const { tasks } = await result("get_job_run", args);
    expect(tasks).toHaveLength(2);
    expect(tasks).toContainEqual(expect.objectContaining(flaky));
  },
);

async function startForEach(count: number, fails: (index: number) => boolean) {
  const started = await start();
  const { jobs } = started.workspace;
  const run = jobs.addRun(jobs.add(7n, { tasks: [notebookTask("each")] }), { each: "FAILED" });
  const endings = names(count).map((_, index) => (fails(index) ? "FAILED" : "SUCCESS"));
  const ids = jobs.iterate(run.tasks[0]!, endings).map(({ run_id }) => Number(run_id));
  return { ...started, run, ids, forEach: { run_id: String(run.tasks[0]!.run_id) } };
}

test("a for-each run gives counts and its failed iteration, from the task or from its parent", async () => {
  const { result, workspace, run, ids, forEach } = await startForEach(250, (index) => index === 230);
  const iteration_counts = { total: 250, SUCCESS: 249, FAILED: 1 };
  const failed = { run_id: ids[230], state: "FAILED" };
  const expected = {
    iteration_counts,
    failed_iterations: [{ ...failed, error: expect.stringContaining("total") }],
  };
  expect(await result("get_job_run_output", forEach)).toMatchObject(expected);
  expect((await result("get_job_run_output", { run_id: String(run.run_id) })).tasks).toMatchObject([
    expected,
  ]);
  const shown = await result("get_job_run", forEach);
  expect(shown).toMatchObject({
    tasks: [{ task_key: "each" }],
    iteration_counts,
    failed_iterations: [failed],
  });
  expect(shown.tasks[0]).not.toHaveProperty("earlier_run_ids");

  // Databricks may return output for the for-each task instead of an error.
  workspace.router.on("GET /api/2.2/jobs/runs/get-output", () => ({ metadata: { tasks: run.tasks } }));
  expect(await result("get_job_run_output", forEach)).toMatchObject({ failed_iterations: [failed] });
});

test("1,000 failed iterations are each named once", async () => {
  const { result, pages, ids, forEach } = await startForEach(1000, () => true);
  expect((await result("get_job_run_output", forEach)).note).toMatch(/of 1000 failed.*get_job_run/);
  const failed = (await pages("get_job_run", forEach)).flatMap((page) => page.failed_iterations);
  expect(failed.map(({ run_id }) => run_id)).toEqual(ids);
});

test("a task with no output gives Databricks' reason", async () => {
  const { error, workspace } = await start();
  const run_id = String(workspace.jobs.runs[0]!.tasks[2]!.run_id);
  expect(await error("get_job_run_output", { run_id })).toContain("was skipped");
});

test("run_job sends a new token each time, unless it is given one", async () => {
  const { result, workspace } = await start();
  const args = { job_id: 101, job_parameters: { region: "" }, only: ["extract"] };
  const [first, second] = [await result("run_job", args), await result("run_job", args)];
  expect(second.run_id).not.toBe(first.run_id);
  expect(JSON.parse(workspace.requests[0]!.body.toString())).toEqual({
    ...args,
    idempotency_token: first.idempotency_token,
  });
  expect(await result("run_job", { ...args, idempotency_token: first.idempotency_token })).toEqual(first);
});

test.each([
  ["a dropped connection", FAULTS.reset],
  ["half a response", FAULTS.cut],
  ["a 500", apiError(500, "INTERNAL_ERROR", "Oops")],
])("after %s, run_job names the token that makes a second try safe", async (_, response) => {
  const { error, workspace } = await start();
  workspace.router.on("POST /api/2.2/jobs/run-now", () => response);
  const text = await error("run_job", { job_id: 101 });
  expect(workspace.requests).toHaveLength(1);
  const { idempotency_token } = JSON.parse(workspace.requests[0]!.body.toString());
  expect(text).toMatch(new RegExp(`may have started.*idempotency_token "${idempotency_token}"`));
});

test("a job shows its triggers, and a task every kind of output", async () => {
  const { result, workspace } = await start();
  const settings = { name: "Triggered", triggers: [{ schedule: { quartz_cron_expression: "0 0 3 * * ?" } }] };
  const { tasks } = workspace.jobs.addRun(
    workspace.jobs.add(7n, { ...settings, tasks: [notebookTask("a")] }),
    {},
  );
  expect(await result("get_job", { job_id: 7 })).toMatchObject({ settings });
  expect((await result("list_jobs", { name: "triggered" })).items).toMatchObject([{ settings }]);
  const output = {
    alert_output: { alert_state: "TRIGGERED" },
    dashboard_output: { page_snapshots: [{ page_display_name: "Sales" }] },
    dbt_platform_output: { dbt_platform_job_run_id: "12" },
  };
  workspace.jobs.outputs.set(tasks[0]!.run_id, output);
  expect(await result("get_job_run_output", { run_id: String(tasks[0]!.run_id) })).toMatchObject(output);
});

test("a failed task names its notebook, pipeline or cluster, and another task does not", async () => {
  const { result, workspace } = await start();
  const tasks = [
    notebookTask("a"),
    { task_key: "b", pipeline_task: { pipeline_id: "p" } },
    notebookTask("c"),
  ];
  const run = workspace.jobs.addRun(workspace.jobs.add(7n, { tasks }), { a: "FAILED", b: "TIMEDOUT" });
  run.tasks[0]!.cluster_instance = { cluster_id: "c1" };
  const ofNotebook = { notebook_path: "/Workspace/shop/a", cluster_id: "c1" };
  for (const tool of ["get_job_run", "get_job_run_output"]) {
    const shown = (await result(tool, { run_id: String(run.run_id) })).tasks;
    expect(shown).toMatchObject([ofNotebook, { pipeline_id: "p" }, { task_key: "c" }]);
    expect(shown[2]).not.toHaveProperty("notebook_path");
  }
  expect(await result("get_job_run_output", { run_id: String(run.tasks[0]!.run_id) })).toMatchObject(
    ofNotebook,
  );
});

test("get_job_run waits only if it is asked to, and says when the run has not ended", async () => {
  const { result, workspace } = await start();
  const { run_id } = await result("run_job", { job_id: 101 });
  expect(await result("get_job_run", { run_id })).not.toHaveProperty("note");
  expect(workspace.requests).toHaveLength(2);
  expect((await result("get_job_run", { run_id, wait_seconds: 1 })).note).toContain("has not ended");
  workspace.jobs.pollsUntilSuccess = 2;
  const ended = await result("get_job_run", { run_id, wait_seconds: 600 });
  expect([ended.state.result_state, ended.note]).toEqual(["SUCCESS", undefined]);
});

import { expect, test } from "vitest";
import { FAULTS } from "../../fake-workspace/faults.ts";
import { notebookTask } from "../../fake-workspace/jobs.ts";
import { apiError } from "../../fake-workspace/router.ts";
import { bytesOf, names, start } from "./harness.ts";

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
  const jobPages = await pages("get_job", { job_id: 7 });
  expect(keysOf(jobPages.flatMap(({ settings }) => settings.tasks ?? []))).toEqual(names(count));
  expect(jobPages.filter(({ settings }) => settings.description === description)).toEqual([jobPages[0]]);
  const runPages = await pages("get_job_run", { run_id });
  expect(keysOf(runPages.flatMap(({ tasks }) => tasks ?? []))).toEqual(names(count));
});

test("settings that fill a page by themselves do not leave one task to each page", async () => {
  const { pages, workspace } = await start();
  workspace.jobs.add(7n, { description: "d".repeat(60_000), tasks: names(300).map(notebookTask) });
  const all = await pages("get_job", { job_id: 7 });
  expect(all).toHaveLength(2);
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
  expect(bytesOf(output)).toBeLessThan(50_000);
  expect(workspace.requests.length).toBeLessThan(20);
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
  ["half an answer", FAULTS.cut],
  ["a 500", apiError(500, "INTERNAL_ERROR", "Oops")],
])("after %s, run_job names the token that makes a second try safe", async (_, answer) => {
  const { error, workspace } = await start();
  workspace.router.on("POST /api/2.2/jobs/run-now", () => answer);
  const text = await error("run_job", { job_id: 101 });
  expect(workspace.requests).toHaveLength(1);
  const { idempotency_token } = JSON.parse(workspace.requests[0]!.body.toString());
  expect(text).toMatch(new RegExp(`may have started.*idempotency_token "${idempotency_token}"`));
});

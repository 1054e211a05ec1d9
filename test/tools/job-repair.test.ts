import { expect, test } from "vitest";
import { FAULTS } from "../fake-workspace/faults.ts";
import { start } from "./harness.ts";

async function setUp() {
  const agent = await start();
  const { jobs, requests } = agent.workspace;
  const run = jobs.runs[0]!;
  const repairs = () =>
    requests.filter(({ path }) => path.endsWith("/repair")).map(({ body }) => JSON.parse(body.toString()));
  return { ...agent, jobs, run, run_id: Number(run.run_id), repairs };
}

test("a repair runs the failed task and those after it, in the same run and with its parameters", async () => {
  const { result, jobs, run, run_id, repairs } = await setUp();
  run.job_parameters = [
    { name: "region", default: "all", value: "emea" },
    { name: "api_key", value: "hunter2-hunter2" },
    { name: "day", value: "monday" },
    { name: "mode", default: "fast" },
  ];
  const started = await result("repair_job_run", { run_id, job_parameters: { day: "tuesday" } });
  expect(started).toMatchObject({ repair_id: 901, note: expect.stringContaining("get_job_run") });
  expect(JSON.stringify(started)).not.toContain("hunter2");
  expect(repairs()).toEqual([
    {
      run_id,
      rerun_all_failed_tasks: true,
      rerun_dependent_tasks: true,
      job_parameters: { region: "emea", api_key: "hunter2-hunter2", day: "tuesday" },
    },
  ]);
  jobs.pollsUntilSuccess = 0;
  expect(await result("get_job_run", { run_id })).toMatchObject({
    state: { result_state: "SUCCESS" },
    tasks: [{ attempt_number: 0 }, { attempt_number: 1 }, { attempt_number: 1 }],
  });
});

test("a second repair waits for the first, and then names it", async () => {
  const { result, error, jobs, run, run_id, repairs } = await setUp();
  await result("repair_job_run", { run_id });
  expect(await error("repair_job_run", { run_id })).toContain("has not ended");
  jobs.finish(run);
  const chosen = { run_id, rerun_tasks: ["extract"], rerun_dependent_tasks: false };
  await result("repair_job_run", chosen);
  expect(repairs().slice(1)).toEqual([{ ...chosen, latest_repair_id: 901 }]);
});

test("a run's notebook parameters are sent again, but never its full refresh", async () => {
  const { result, run, run_id, repairs } = await setUp();
  run.overriding_parameters = { notebook_params: { day: "monday" }, pipeline_params: { full_refresh: true } };
  await result("repair_job_run", { run_id });
  expect(repairs()[0].notebook_params).toEqual({ day: "monday" });
  expect(repairs()[0]).not.toHaveProperty("pipeline_params");
});

test("an empty list of tasks, or a task's run_id, repairs nothing", async () => {
  const { error, run, run_id, repairs } = await setUp();
  expect(await error("repair_job_run", { run_id, rerun_tasks: [] })).toContain("at least 1 task");
  expect(await error("repair_job_run", { run_id: Number(run.tasks[1]!.run_id) })).toContain(`pass ${run_id}`);
  expect(repairs()).toEqual([]);
});

test("a repair whose response is lost is not sent again", async () => {
  const { error, workspace, run_id, repairs } = await setUp();
  workspace.router.on("POST /api/2.2/jobs/runs/repair", () => FAULTS.reset);
  expect(await error("repair_job_run", { run_id })).toContain("may have started");
  expect(repairs()).toHaveLength(1);
});

test("job_parameters are rejected where they would drop the run's task parameters", async () => {
  const { workspace, error } = await start();
  const run = Object.assign(workspace.jobs.runs[0]!, {
    job_parameters: [],
    overriding_parameters: { notebook_params: { day: "monday" } },
  });
  const args = { run_id: String(run.run_id), job_parameters: { x: "1" } };
  expect(await error("repair_job_run", args)).toContain("nothing was done");
  expect(workspace.requests.filter(({ method }) => method === "POST")).toEqual([]);
});

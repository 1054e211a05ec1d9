// Everyday tasks from start to end. Each call takes only what the person said, or what an earlier result gave.
import { expect, test } from "vitest";
import { addBadNight } from "../fake-workspace/bad-night.ts";
import { start } from "./harness.ts";

async function setUp() {
  const agent = await start();
  return { ...agent, failed: addBadNight(agent.workspace) };
}

test("why did the nightly job fail? Repair it", async () => {
  const { result, workspace, failed } = await setUp();
  const [{ job_id }] = (await result("list_jobs", { name: "nightly" })).similar;
  const start_time_from = new Date(Date.now() - 86_400_000).toISOString();
  const { items } = await result("list_job_runs", { failed_only: true, start_time_from });
  expect(items).toMatchObject([{ job_id }]);
  const [{ run_id }] = items;
  expect((await result("get_job_run_output", { run_id })).tasks[0]).toMatchObject({
    notebook_path: "/Workspace/shop/transform",
    error: expect.stringContaining("spot instance"),
  });

  await result("repair_job_run", { run_id });
  workspace.jobs.pollsUntilSuccess = 1;
  expect(await result("get_job_run", { run_id, wait_seconds: 60 })).toMatchObject({
    run_id: Number(failed.run_id),
    state: { result_state: "SUCCESS" },
    job_parameters: [{ name: "region", value: "emea" }],
  });
});

test("restart the pipeline that failed", async () => {
  const { result } = await setUp();
  const { items } = await result("list_pipelines");
  const { pipeline_id } = items.find(({ latest_updates }: any) => latest_updates?.[0].state === "FAILED");
  expect(JSON.stringify((await result("get_pipeline", { pipeline_id })).latest_update)).toContain("503");
  const { update_id } = await result("start_pipeline", { pipeline_id });
  expect((await result("get_pipeline", { pipeline_id })).latest_update).toMatchObject({
    update_id,
    state: "RUNNING",
  });
});

test("which table has our revenue, and does a sum of it cover everything?", async () => {
  const { result } = await setUp();
  const { similar } = await result("search_tables", { table_name_pattern: "revenue" });
  const { full_name, has_row_filter } = similar.find(({ comment }: any) => !comment.includes("do not use"));
  expect([full_name, has_row_filter]).toEqual(["main.finance.fct_revenue", true]);
  const { note, row_filter } = await result("get_table", { full_name });
  expect(note).toContain("may not be the whole");
  expect((await result("get_function", { name: row_filter.function_name })).routine_definition).toContain(
    "emea",
  );
});

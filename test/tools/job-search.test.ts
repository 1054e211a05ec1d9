import { expect, test } from "vitest";
import { notebookTask } from "../fake-workspace/jobs.ts";
import { apiError } from "../fake-workspace/router.ts";
import { names, start } from "./harness.ts";

test("a part of a job's name finds it in similar, never in items", async () => {
  const { result, workspace } = await start({});
  workspace.jobs.pager.size = 1;
  expect(await result("list_jobs", { name: "REPORT" })).toMatchObject({
    items: [],
    similar: [{ job_id: 102, settings: { name: "Weekly report" } }],
  });
  expect(await result("list_jobs", { name: "hourly" })).toEqual({
    items: [],
    note: expect.stringContaining("No name contains it"),
  });
  expect(Object.keys(await result("list_jobs", { name: "weekly report" }))).toEqual(["items"]);
});

test("the search for similar jobs is bounded, and says so", async () => {
  const { result, workspace } = await start({});
  for (const [index, name] of names(30).entries()) workspace.jobs.add(BigInt(1000 + index), { name });
  workspace.jobs.pager.size = 1;
  expect((await result("list_jobs", { name: "hourly" })).note).toContain("Not every job was searched");
  expect(workspace.requests).toHaveLength(21);
});

/** A job whose runs, newest first, fail where `fails` says. */
async function startWithRuns(count: number, fails: (index: number) => boolean) {
  const started = await start({});
  const { jobs } = started.workspace;
  const job = jobs.add(7n, { tasks: [notebookTask("a")] });
  const runs = [...names(count).keys()]
    .toReversed()
    .map((index) => jobs.addRun(job, fails(index) ? { a: "FAILED" } : {}));
  const failed = runs.filter(({ state }) => state?.result_state === "FAILED");
  return { ...started, failedIds: failed.toReversed().map(({ run_id }) => Number(run_id)) };
}

const FAILED = { job_id: 7, failed_only: true };
const idsIn = (pages: any[]) => pages.flatMap(({ items }) => items.map(({ run_id }: any) => run_id));

test("one call finds a failure behind 150 successes", async () => {
  const { result, failedIds } = await startWithRuns(151, (index) => index === 150);
  expect(await result("list_job_runs", FAILED)).toEqual({
    items: [expect.objectContaining({ run_id: failedIds[0] })],
  });
});

test("a search for failed runs stops after 20 calls, and goes on from there", async () => {
  const { result, workspace, failedIds } = await startWithRuns(500, (index) => index === 490);
  const first = await result("list_job_runs", FAILED);
  expect(first).toMatchObject({ items: [], note: expect.stringContaining("not finished") });
  expect(workspace.requests).toHaveLength(20);
  expect(idsIn([await result("list_job_runs", { ...FAILED, page_token: first.next_page_token })])).toEqual(
    failedIds,
  );
});

test.each([1, 5, 8, 24])("pages of %i failed runs give each once", async (limit) => {
  const { pages, failedIds } = await startWithRuns(80, (index) => index % 3 === 0);
  const all = await pages("list_job_runs", { ...FAILED, limit });
  expect(idsIn(all)).toEqual(failedIds);
  expect(all[0].items).toHaveLength(limit);
});

test("a timeout counts as a failure, and a cancelled or running run does not", async () => {
  const { result, error, workspace } = await start({});
  const { jobs } = workspace;
  const job = jobs.add(7n, {});
  for (const result_state of ["TIMEDOUT", "CANCELED"] as const) jobs.addRun(job).state = { result_state };
  jobs.addRun(job);
  expect((await result("list_job_runs", FAILED)).items).toMatchObject([
    { state: { result_state: "TIMEDOUT" } },
  ]);
  expect(await error("list_job_runs", { ...FAILED, active_only: true })).toContain("only one of");
});

test("a search that is throttled halfway keeps what it found", async () => {
  const { result, workspace } = await start({});
  workspace.router.on("GET /api/2.2/jobs/runs/list", ({ query }) =>
    query.has("page_token")
      ? apiError(429, "REQUEST_LIMIT_EXCEEDED", "Slow down")
      : { runs: [{ run_id: 1, state: { result_state: "FAILED" } }], next_page_token: "two" },
  );
  expect(await result("list_job_runs", FAILED)).toMatchObject({
    items: [{ run_id: 1 }],
    next_page_token: "two",
  });
});

const NOON = Date.UTC(2025, 2, 1, 12);
const HOUR = 3_600_000;

test.each<[string | number, number, number?]>([
  [NOON, NOON],
  [String(NOON), NOON],
  [0, 0],
  ["2025-03-01T12:00:00Z", NOON],
  ["2025-03-01T14:00+02:00", NOON],
  ["2025-03-01 12:00:00.250", NOON + 250],
  ["2025-03-01", NOON - 12 * HOUR, NOON + 12 * HOUR - 1],
])("the time %j is sent in milliseconds", async (time, from, to = from) => {
  const { result, workspace } = await start({});
  await result("list_job_runs", { start_time_from: time, start_time_to: time });
  expect(Object.fromEntries(workspace.requests[0]!.query)).toMatchObject({
    start_time_from: String(from),
    start_time_to: String(to),
  });
});

test.each([
  [1e9, "looks like seconds"],
  ["1740830400", "looks like seconds"],
  [1e10, "looks like seconds"],
  ["yesterday", "must be an ISO time"],
  ["2025-02-30", "must be an ISO time"],
  ["03/01/2025", "must be an ISO time"],
])("the time %j is rejected", async (start_time_to, problem) => {
  const { error, workspace } = await start({});
  expect(await error("list_job_runs", { start_time_to })).toContain(`start_time_to ${problem}`);
  expect(workspace.requests).toEqual([]);
});

test("failed_only leaves out runs that were skipped behind another", async () => {
  const { workspace, result } = await start();
  workspace.router.on("GET /api/2.2/jobs/runs/list", () => ({
    runs: [
      { run_id: 1, state: { life_cycle_state: "SKIPPED", result_state: "MAXIMUM_CONCURRENT_RUNS_REACHED" } },
      {
        run_id: 2,
        status: { state: "TERMINATED", termination_details: { code: "MAX_CONCURRENT_RUNS_EXCEEDED" } },
      },
      { run_id: 3, state: { life_cycle_state: "TERMINATED", result_state: "FAILED" } },
    ],
  }));
  expect((await result("list_job_runs", { failed_only: true })).items).toMatchObject([{ run_id: 3 }]);
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { RUNNING_CLUSTER as cluster_id, start } from "./harness.ts";

test.each<[string, object, RegExp]>([
  ["get_current_user", { user: "bob" }, /unknown .*user.*takes: no arguments/],
  ["list_schemas", { catalog: "main" }, /catalog_name is required.*unknown .*catalog.*takes: catalog_name/],
  ["list_catalogs", { max_results: 1 }, /unknown .*max_results/],
  ["list_catalogs", { constructor: 1 }, /unknown .*constructor/],
  ["list_jobs", { wait_for_previous: true, nmae: "x" }, /unknown "?nmae"?\./],
  ["resize_cluster", { cluster_id, autoscale: { wait_for_previous: true } }, /unknown .*wait_for_previous/],
  ["get_table", { full_name: "" }, /full_name is required/],
  ["get_table", { full_name: ["a"] }, /full_name: .*expected string/],
  ["get_job", {}, /job_id is required/],
  ["get_job", { job_id: "Nightly" }, /job_id must be an id of digits/],
  ["get_job", { job_id: -1 }, /job_id must be/],
  ["get_job", { job_id: 1.5 }, /job_id must be/],
  ["get_job", { job_id: "1\n" }, /job_id must be/],
  ["get_job", { job_id: 2 ** 53 }, /job_id .*as a string/],
  ["list_job_runs", { limit: 25 }, /limit: .*24/],
  ["list_job_runs", { active_only: "yes" }, /active_only: .*boolean/],
  ["run_job", { job_id: 101, job_parameters: { day: 2 ** 60 } }, /job_parameters.*day.*rounded.*string/],
  ["run_job", { job_id: 101, job_parameters: { day: 0.1 + 0.2 } }, /day.*rounded/],
  ["run_job", { job_id: 101, only: "[broken" }, /only: .*array/],
  ["list_job_runs", { limit: "1.5" }, /limit: /],
  ["list_job_runs", { limit: "0x10" }, /limit: /],
  ["run_job", { job_id: 101, idempotency_token: "x".repeat(65) }, /idempotency_token: .*64/],
  // Databricks would take an empty list for "every task".
  ["run_job", { job_id: 101, only: [] }, /only: .*1/],
  ["resize_cluster", { cluster_id }, /exactly one of num_workers and autoscale/],
  ["resize_cluster", { cluster_id, num_workers: 1, autoscale: { max_workers: 2 } }, /exactly one/],
  ["resize_cluster", { cluster_id, num_workers: -1 }, /num_workers: /],
  ["resize_cluster", { cluster_id, autoscale: { max: 2 } }, /unknown .*max.* in .*autoscale/],
])("%s rejects %j before it calls Databricks", async (name, args, message) => {
  const { error, workspace, log } = await start();
  expect(await error(name, args)).toMatch(message);
  expect(workspace.requests).toEqual([]);
  expect(log).toMatchObject([{ outcome: "invalid" }]);
});

test("an error stays short whatever was sent", async () => {
  const { error } = await start();
  const args = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`${index}`.repeat(900), 1]));
  expect((await error("list_jobs", args)).length).toBeLessThan(1000);
});

test("the argument that Gemini CLI adds is ignored, and does not reach Databricks", async () => {
  const { result, workspace } = await start();
  expect(await result("list_jobs", { wait_for_previous: true })).toEqual(await result("list_jobs"));
  expect(workspace.requests[0]!.query.toString()).toBe(workspace.requests.at(-1)!.query.toString());
});

test("null and an empty string leave an argument out", async () => {
  const { result } = await start();
  expect(await result("list_jobs", { name: null, page_token: "" })).toEqual(await result("list_jobs"));
});

test("arguments of the wrong type are coerced where nothing is lost", async () => {
  const { result, workspace } = await start();
  const sent = () => workspace.requests.at(-1)!;
  await result("list_job_runs", { job_id: 101, limit: "5", active_only: "true", completed_only: "False" });
  expect(String(sent().query)).toMatch(
    /(?=.*job_id=101)(?=.*limit=5\b)(?=.*active_only=true)(?=.*completed_only=false)/,
  );

  const parameters =
    '[{"name":"a","value":7904256123456789123},{"name":"b","value":1.5},{"name":"c","value":true}]';
  await result("execute_sql", { statement: "SELECT :a, :b, :c", row_limit: "50", parameters });
  expect(JSON.parse(String(sent().body))).toMatchObject({
    row_limit: 50,
    parameters: [{ value: "7904256123456789123" }, { value: "1.5" }, { value: "true" }],
  });

  await result("run_job", { job_id: "101", job_parameters: '{"day":1,"list":"[1]"}' });
  expect(JSON.parse(String(sent().body)).job_parameters).toEqual({ day: "1", list: "[1]" });
});

const AWKWARD = ["a/b", "a\\b", "a?b=c#d", "a%2Fb", "100%", "a b+ü😀", "$&{id}", "a..b"];
const CLIMBING = [".", "..", "../catalogs", "a/../../b", "%2e%2e/x", "..\\x"];

test.each([
  ["get_table", "full_name", "GET /api/2.1/unity-catalog/tables/:name"],
  ["get_function", "name", "GET /api/2.1/unity-catalog/functions/:name"],
  ["stop_warehouse", "id", "POST /api/2.0/sql/warehouses/:name/stop"],
])("%s keeps %s one path segment", async (tool, argument, route) => {
  const { result, error, workspace } = await start();
  let received: string | undefined;
  workspace.router.on(route, ({ params }) => void (received = params.name));
  const names = fc.string({ unit: "grapheme", minLength: 1 }).filter((name) => !name.includes("."));
  await fc.assert(
    fc.asyncProperty(names, async (name) => {
      await result(tool, { [argument]: name });
      expect(received).toBe(name);
    }),
    { numRuns: 40, examples: AWKWARD.map((name) => [name]) },
  );

  // A proxy may undo the escapes, so these are not sent at all.
  workspace.requests.length = 0;
  for (const name of CLIMBING) expect(await error(tool, { [argument]: name })).toContain("Nothing was sent");
  expect(workspace.requests).toEqual([]);
});

test("a name stays one value in a query", async () => {
  const { result, workspace } = await start();
  const name = "a&limit=1 #+%20";
  workspace.jobs.add(7n, { name });
  expect((await result("list_jobs", { name })).items).toMatchObject([{ job_id: 7 }]);
});

test.each([2n ** 53n + 1n, 2n ** 63n - 9n])("the id %s is exact both ways", async (id) => {
  const { result, workspace } = await start();
  const job = workspace.jobs.add(id, { name: "Big", tasks: [{ task_key: "only" }] });
  workspace.jobs.addRun(job, {}, id + 2n);
  const [job_id, run_id, taskId, newId] = [id, id + 2n, id + 3n, id + 4n].map(String);

  expect((await result("list_jobs", { name: "Big" })).items).toMatchObject([{ job_id }]);
  expect(await result("get_job", { job_id })).toMatchObject({ job_id, created_time: job.created_time });
  expect((await result("list_job_runs", { job_id })).items).toMatchObject([{ job_id, run_id }]);
  expect((await result("get_job_run_output", { run_id })).tasks).toMatchObject([
    { run_id: taskId, notebook_output: { result: "only done" } },
  ]);
  expect(await result("run_job", { job_id })).toMatchObject({ job_id, run_id: newId });
  await result("cancel_job_run", { run_id: newId });
  expect(workspace.jobs.runs[0]).toMatchObject({ job_id: id, state: { result_state: "CANCELED" } });
});

import { expect, test } from "vitest";
import { FAULTS } from "../fake-workspace/faults.ts";
import { at, errorEvent } from "../fake-workspace/pipelines.ts";
import { apiError } from "../fake-workspace/router.ts";
import { bytesOf, names, start } from "./harness.ts";

const ERRORS = [
  {
    flow: "clean_orders",
    message: "Failed to resolve flow 'clean_orders'.",
    exceptions: ["AnalysisException: Column `totl` cannot be resolved."],
  },
  { message: "Update u2 is FAILED." },
];

async function setUp() {
  const agent = await start({ tags: ["pipelines"] });
  const get = (pipeline_id = "orders-etl") => agent.result("get_pipeline", { pipeline_id });
  return { ...agent, get, pipeline: agent.workspace.pipelines.all[0]! };
}

test("pipelines are listed through empty pages, and filtered", async () => {
  const { workspace, pages, result } = await setUp();
  Object.assign(workspace.pipelines.pager, { size: 1, emptyPages: 2 });
  const items = (await pages("list_pipelines")).flatMap((page) => page.items);
  expect(items).toMatchObject([
    { name: "Orders", latest_updates: [{ state: "FAILED" }, {}] },
    { name: "Page views" },
  ]);
  expect((await result("list_pipelines", { filter: "name LIKE '%views'" })).items).toMatchObject([
    { name: "Page views" },
  ]);
});

test("a failed update gives its own errors, oldest first and once each, through every page", async () => {
  const { workspace, get, pipeline } = await setUp();
  Object.assign(workspace.pipelines.pager, { size: 2, emptyPages: 1 });
  pipeline.events.push(errorEvent("maintenance", 13, "VACUUM failed."), pipeline.events[2]!);
  const { latest_update, earlier_updates, spec } = await get();
  expect(latest_update).toEqual({ update_id: "u2", state: "FAILED", creation_time: at(10), errors: ERRORS });
  expect(earlier_updates).toEqual([pipeline.latest_updates![1]]);
  expect(spec).toEqual(pipeline.spec);
});

test("a retry that is under way does not hide the failure, and a success does", async () => {
  const { get, pipeline } = await setUp();
  pipeline.latest_updates!.unshift({ update_id: "u3", state: "INITIALIZING", creation_time: at(20) });
  expect(await get()).toMatchObject({
    latest_update: { errors: [] },
    earlier_updates: [{ errors: ERRORS }, {}],
  });
  pipeline.latest_updates![0]!.state = "COMPLETED";
  expect(JSON.stringify(await get())).not.toContain("errors");
});

test("a pipeline that never ran, or does not exist, says so", async () => {
  const { get, error } = await setUp();
  expect((await get("views-etl")).note).toContain("no recent update");
  expect(await error("get_pipeline", { pipeline_id: "nope" })).toContain("was not found");
});

test("secrets in settings and errors are masked, even behind colour codes", async () => {
  const { get, pipeline } = await setUp();
  pipeline.spec = {
    configuration: { "db.password": "hunter2", region: "eu" },
    clusters: [{ spark_env_vars: { DSN: "hunter2" } }],
  };
  pipeline.events.push(
    errorEvent("u2", 13, "\x1b[31mFailed\x1b[0m", "jdbc:x://h;password\x1b[0m=hunter2;ssl=1"),
  );
  const result = await get();
  expect(JSON.stringify(result)).not.toMatch(/hunter2|u001b/);
  expect(result.spec.configuration.region).toBe("eu");
  expect(result.latest_update.errors.at(-1).exceptions[0]).toContain("password=***");
});

test("many errors and settings leave the first error and its root cause whole", async () => {
  const { get, pipeline } = await setUp();
  pipeline.spec!.libraries = names(2000).map((name) => ({ notebook: { path: `/Shared/${name}` } }));
  pipeline.events = names(300).map((name) =>
    errorEvent("u2", 11, name, "x".repeat(9000), ...names(9), "Disk full"),
  );
  const result = await get();
  expect(bytesOf(result)).toBeLessThan(30_000);
  expect(result.note).toContain("libraries has the first 50 of 2000");
  expect(result.latest_update.note).toContain("not all of its errors");
  const [{ message, exceptions }] = result.latest_update.errors;
  expect([message, exceptions.at(-1)]).toEqual(["n0", "AnalysisException: Disk full"]);
});

test("an event log that is forbidden leaves the rest", async () => {
  const { get, workspace } = await setUp();
  workspace.router.on("GET /api/2.0/pipelines/:id/events", () =>
    apiError(403, "PERMISSION_DENIED", "Owners only."),
  );
  expect((await get()).latest_update).toMatchObject({
    state: "FAILED",
    note: expect.stringContaining("Owners only"),
  });
});

test("an update's errors are found behind 1,000 of another's", async () => {
  const { get, pipeline } = await setUp();
  pipeline.events.push(...names(1000).map((name) => errorEvent("maintenance", 13, name)));
  expect((await get()).latest_update).toEqual({ ...pipeline.latest_updates![0], errors: ERRORS });
});

test("a workspace that rejects the filter by update still gives that update's errors", async () => {
  const { get, pipeline, workspace } = await setUp();
  workspace.pipelines.filtersByUpdate = false;
  pipeline.events.push(errorEvent("maintenance", 13, "VACUUM failed."));
  expect((await get()).latest_update.errors).toEqual(ERRORS);
});

const ORDERS = { pipeline_id: "orders-etl" };

test("a pipeline is started once, never with a full refresh, and stopped", async () => {
  const { result, error, workspace } = await start();
  expect(await error("start_pipeline", { ...ORDERS, full_refresh: true })).toContain("unknown full_refresh");
  expect(await result("start_pipeline", ORDERS)).toMatchObject({ update_id: "u3" });
  expect(workspace.requests.map(({ body }) => body.toString())).toEqual(["{}"]);
  expect(await error("start_pipeline", ORDERS)).toContain("already running");
  await result("stop_pipeline", ORDERS);
  expect((await result("get_pipeline", ORDERS)).latest_update).toMatchObject({
    update_id: "u3",
    state: "CANCELED",
  });
});

test("a start whose response is lost is not sent again", async () => {
  const { error, workspace } = await start();
  workspace.router.on("POST /api/2.0/pipelines/:id/updates", () => FAULTS.reset);
  expect(await error("start_pipeline", ORDERS)).toContain("may have started");
  expect(workspace.requests).toHaveLength(1);
});

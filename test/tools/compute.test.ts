import { expect, test } from "vitest";
import { cluster } from "../fake-workspace/clusters.ts";
import { apiError } from "../fake-workspace/router.ts";
import { names, RUNNING_CLUSTER, start, STOPPED_CLUSTER } from "./harness.ts";

test("filters find an interactive cluster among 8,000 job clusters in one call", async () => {
  const { result, error, workspace } = await start();
  workspace.clusters.all.unshift(...names(8000).map((name) => cluster(name, { cluster_source: "JOB" })));
  expect(
    await result("list_clusters", { cluster_sources: ["API", "UI"], cluster_states: ["RUNNING"] }),
  ).toEqual({
    items: [expect.objectContaining({ cluster_id: RUNNING_CLUSTER })],
  });
  expect(await error("list_clusters", { cluster_states: ["STOPPED"] })).toContain("TERMINATED");
  expect(workspace.requests).toHaveLength(1);
});

test("a cluster is started, and stopped without being removed", async () => {
  const { result } = await start();
  const args = { cluster_id: STOPPED_CLUSTER };
  expect(await result("get_cluster", args)).toMatchObject({ termination_reason: { code: "INACTIVITY" } });
  await result("start_cluster", args);
  expect(await result("get_cluster", args)).toMatchObject({ state: "PENDING" });
  await result("stop_cluster", args);
  expect(await result("get_cluster", args)).toMatchObject({ state: "TERMINATED" });
});

test.each(["RUNNING", "PENDING", "RESTARTING", "RESIZING"] as const)(
  "starting a %s cluster succeeds",
  async (state) => {
    const { result, workspace } = await start();
    workspace.clusters.all[0]!.state = state;
    expect(await result("start_cluster", { cluster_id: RUNNING_CLUSTER })).toMatchObject({ state });
  },
);

test("starting a cluster that is still stopping fails, and says to wait", async () => {
  const { error, workspace } = await start();
  workspace.clusters.all[0]!.state = "TERMINATING";
  expect(await error("start_cluster", { cluster_id: RUNNING_CLUSTER })).toMatch(/TERMINATING[^]*wait/i);
});

test.each([{ num_workers: 0 }, { autoscale: { min_workers: 1, max_workers: 4 } }])(
  "resize to %j",
  async (size) => {
    const { result, error } = await start();
    await result("resize_cluster", { cluster_id: RUNNING_CLUSTER, ...size });
    expect(await result("get_cluster", { cluster_id: RUNNING_CLUSTER })).toMatchObject(size);
    expect(await error("resize_cluster", { cluster_id: STOPPED_CLUSTER, ...size })).toContain("TERMINATED");
  },
);

test("a warehouse with no health is listed, stopped and started", async () => {
  const { result, workspace } = await start();
  const { id } = workspace.warehouses.add({ id: "abc" });
  const listed = async () => (await result("list_warehouses")).items.find((item: any) => item.id === id);
  expect(await listed()).not.toHaveProperty("jdbc_url");
  await result("stop_warehouse", { id });
  expect(await listed()).toMatchObject({ state: "STOPPED" });
  await result("start_warehouse", { id });
  expect(await listed()).toMatchObject({ state: "RUNNING" });

  workspace.router.on("POST /api/2.0/sql/warehouses/:id/start", () =>
    apiError(400, "INVALID_STATE", "Running"),
  );
  expect(await result("start_warehouse", { id })).toMatchObject({ id, state: "RUNNING" });
});

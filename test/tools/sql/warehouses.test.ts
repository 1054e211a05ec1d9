import { describe, expect, test } from "vitest";
import { QUERY, startSql } from "./setup.ts";

async function withWarehouses(
  states: Record<string, "RUNNING" | "STOPPED">,
  options?: Parameters<typeof startSql>[1],
) {
  const started = await startSql(undefined, options);
  const { warehouses } = started.workspace;
  warehouses.all.clear();
  warehouses.pageSize = 2;
  for (const [id, state] of Object.entries(states)) warehouses.add({ id, state });
  return { ...started, warehouses };
}

describe("the warehouse of a statement", () => {
  test.each([
    ["the argument", "a1", "b2", "a1"],
    ["else the config's", undefined, "b2", "b2"],
    ["else a running one, from any page", undefined, undefined, "c3"],
  ])("is %s", async (_, warehouse_id, warehouseId, wanted) => {
    const { agent, latest } = await withWarehouses(
      { a1: "STOPPED", b2: "STOPPED", c3: "RUNNING" },
      { config: { warehouseId } },
    );
    await agent.result("execute_sql", { ...QUERY, warehouse_id });
    expect(latest().request.warehouse_id).toBe(wanted);
  });

  test("may come from a header", async () => {
    const { agent, latest } = await withWarehouses({ a1: "RUNNING", b2: "STOPPED" });
    await agent.call("execute_sql", QUERY, {
      headers: { ...agent.headers, "x-databricks-warehouse-id": "b2" },
    });
    expect(latest().request.warehouse_id).toBe("b2");
  });

  test("is serverless among equals, from any page", async () => {
    const { agent, latest, warehouses } = await withWarehouses({
      a1: "RUNNING",
      b2: "STOPPED",
      c3: "RUNNING",
    });
    warehouses.get("a1").enable_serverless_compute = false;
    await agent.result("execute_sql", QUERY);
    expect(latest().request.warehouse_id).toBe("c3");
    warehouses.get("c3").health = { status: "DEGRADED" };
    await agent.result("execute_sql", QUERY);
    expect(latest().request.warehouse_id).toBe("a1");
  });

  test("is not one whose health has failed", async () => {
    const { agent, latest, warehouses } = await withWarehouses({ a1: "RUNNING", b2: "RUNNING" });
    warehouses.get("a1").health = { status: "FAILED" };
    await agent.result("execute_sql", QUERY);
    expect(latest().request.warehouse_id).toBe("b2");
  });

  test.each([
    [{ a1: "STOPPED", b2: "STOPPED", c3: "STOPPED" }, /warehouse_id.*a1.*b2.*c3.*STOPPED/],
    [{}, /no SQL warehouse/],
  ] as const)("is never guessed among %j", async (states, message) => {
    const { agent, submits } = await withWarehouses(states);
    expect(await agent.error("execute_sql", QUERY)).toMatch(message);
    expect(submits()).toEqual([]);
  });
});

test("list_warehouses pages, with or without health", async () => {
  const { agent, warehouses } = await withWarehouses({ a1: "RUNNING", b2: "STOPPED", c3: "RUNNING" });
  warehouses.get("a1").health = { status: "HEALTHY" };
  const { items, next_page_token: page_token } = await agent.result("list_warehouses");
  expect(items).toMatchObject([
    { id: "a1", health: { status: "HEALTHY" } },
    { id: "b2", state: "STOPPED" },
  ]);
  expect(items[0]).not.toHaveProperty("jdbc_url");
  expect(await agent.result("list_warehouses", { page_token })).toEqual({
    items: [expect.objectContaining({ id: "c3" })],
  });
});

describe.each([
  ["start_warehouse", "STOPPED", "RUNNING"],
  ["stop_warehouse", "RUNNING", "STOPPED"],
] as const)("%s", (name, before, after) => {
  test("may be repeated", async () => {
    const { agent, warehouses } = await withWarehouses({ a1: before }, { allowWrites: true });
    await agent.result(name, { id: "a1" });
    await agent.result(name, { id: "a1" });
    expect(warehouses.get("a1").state).toBe(after);
  });

  test("says what to do about an unknown id", async () => {
    const { agent } = await withWarehouses({}, { allowWrites: true });
    expect(await agent.error(name, { id: "a1" })).toMatch(/does not exist[^]*list tool/);
  });

  test("cannot be called without --allow-writes", async () => {
    const { agent, warehouses } = await withWarehouses({ a1: before });
    await expect(agent.call(name, { id: "a1" })).rejects.toThrow("not offered");
    expect(warehouses.get("a1").state).toBe(before);
  });
});

import { expect, test } from "vitest";
import { start } from "../harness.ts";

const DELETE = { statement: "DELETE FROM main.sales.orders" };

test("where writes are allowed, execute_sql_read_only still only reads", async () => {
  const { result, error, workspace } = await start({ allowWrites: true });
  expect(await error("execute_sql_read_only", DELETE)).toMatch(/^This tool is read-only.*use execute_sql/);
  expect(await error("execute_sql_read_only", { statement: "SELECT secret('a', 'b')" })).toContain(
    "rejected",
  );
  expect(workspace.statements.all.size).toBe(0);
  expect((await result("execute_sql_read_only", { statement: "SELECT 1" })).rows).toHaveLength(3);
  expect(await result("execute_sql", DELETE)).toMatchObject({ state: "SUCCEEDED" });
});

test.each([false, true])("it can be the only way to run SQL (allowWrites: %s)", async (allowWrites) => {
  const { result, error, call, workspace } = await start({ allowWrites, tools: ["execute_sql_read_only"] });
  await expect(call("execute_sql", DELETE)).rejects.toThrow("not offered");
  expect(await error("execute_sql_read_only", DELETE)).toContain("is read-only");
  workspace.statements.plan = { columns: ["n"], rows: [["1"]], runsFor: 1 };
  const { statement_id } = await result("execute_sql_read_only", { statement: "SELECT 1", wait_seconds: 0 });
  expect((await result("get_sql_result", { statement_id })).rows).toEqual([["1"]]);
});

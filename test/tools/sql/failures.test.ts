import { expect, test } from "vitest";
import { FORBIDDEN } from "../../fake-workspace/identities.ts";
import type { Plan } from "../../fake-workspace/statements.ts";
import { startAgent } from "../../support/mcp.ts";
import { STATEMENTS } from "../../support/sql.ts";
import { startWorkspace } from "../../support/workspace.ts";

const statement = "SELECT 1";

test.each<[Plan, string]>([
  [{ error: "[INSUFFICIENT_PERMISSIONS] No SELECT on t.", sqlState: "42501" }, "lacks a grant"],
  [{ error: "[INSUFFICIENT_PERMISSIONS] No. SQLSTATE: 42501" }, "lacks a grant"],
  [{ error: "Not supported in READ ONLY session mode.", sqlState: "42KD1" }, "read-only scope"],
  [{ error: "The service is down.", errorCode: "TEMPORARILY_UNAVAILABLE" }, "Try again shortly"],
  [{ error: "The connection was lost.", sqlState: "08000" }, "Try again shortly"],
  [{ error: "No.", errorCode: "RESOURCE_EXHAUSTED" }, "quota"],
  [{ error: "You have hit your free daily limit." }, "quota"],
  [{ error: "[UNRESOLVED_COLUMN] No column `quota`.", sqlState: "42703" }, "Correct the statement"],
])("%j gets its own advice", async (plan, advice) => {
  const workspace = await startWorkspace();
  workspace.statements.plan = plan;
  const text = await startAgent(workspace).error("execute_sql", { statement });
  expect(text.split("\n").at(-1)).toContain(advice);
  expect(text.includes("Correct the statement")).toBe(advice === "Correct the statement");
});

test("an unknown warehouse is told from a missing scope", async () => {
  const workspace = await startWorkspace();
  const { error } = startAgent(workspace);
  expect(await error("execute_sql", { statement, warehouse_id: "nope" })).toMatch(
    /does not exist.*list_warehouses/,
  );
  workspace.router.on(`POST ${STATEMENTS}`, () => FORBIDDEN.scope);
  expect(await error("execute_sql", { statement })).not.toContain("warehouse");
});

test.each([false, true])("USE points to the catalog argument (writes: %s)", async (allowWrites) => {
  const workspace = await startWorkspace();
  workspace.statements.plan = { error: "[PARSE_SYNTAX_ERROR] Syntax error at 'SELECT'." };
  const text = await startAgent(workspace, { allowWrites }).error("execute_sql", {
    statement: "use catalog x; SELECT 1",
  });
  expect(text).toContain("catalog and schema arguments");
  expect(text).not.toContain("--allow-writes");
});

test.each([
  ["variant", "parse_json(:v)"],
  ["BINARY", "unbase64(:v)"],
])("a %s parameter is rejected, with the way", async (type, way) => {
  const workspace = await startWorkspace();
  const args = { statement: "SELECT :v", parameters: [{ name: "v", value: "1", type }] };
  expect(await startAgent(workspace, { allowWrites: true }).error("execute_sql", args)).toContain(way);
  expect(workspace.requests).toEqual([]);
});

test("rows that come with CLOSED are returned", async () => {
  const workspace = await startWorkspace();
  workspace.router.on(`POST ${STATEMENTS}`, (call) => ({
    ...workspace.statements.submit(call),
    status: { state: "CLOSED" },
  }));
  expect((await startAgent(workspace).result("execute_sql", { statement })).rows).toHaveLength(3);
});

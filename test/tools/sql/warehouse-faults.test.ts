// What an agent is told when the warehouse is at fault, and not its statement.
import { describe, expect, test } from "vitest";
import { apiError } from "../../fake-workspace/router.ts";
import { QUERY, STATEMENTS, startSql } from "./setup.ts";

const ARROW = "/////w==";

async function withResult(result: object, total_row_count: number) {
  const started = await startSql();
  const manifest = { schema: { columns: [{ name: "city" }] }, total_row_count };
  const statement = { statement_id: "s1", status: { state: "SUCCEEDED" }, manifest, result };
  started.workspace.router.on(`POST ${STATEMENTS}`, () => statement);
  started.workspace.router.on(`GET ${STATEMENTS}/:id`, () => statement);
  return started;
}

describe("rows in a field that is not read", () => {
  test.each([
    { row_count: 1, attachment: ARROW },
    { attachment: ARROW },
    { data_typed_array: [{ values: [{ str: "Lima" }] }] },
  ])("are an error, and not an empty result: %j", async (result) => {
    const { agent } = await withResult(result, 1);
    const wanted = /succeeded and has rows, but they could not be read.*\n.*s1.*another warehouse_id/;
    expect(await agent.error("execute_sql", QUERY)).toMatch(wanted);
    expect(await agent.error("get_sql_result", { statement_id: "s1" })).toMatch(wanted);
  });

  test("are not skipped in a later chunk", async () => {
    const { agent, workspace } = await withResult({ data_array: [["Lima"]], next_chunk_index: 1 }, 2);
    workspace.router.on(`GET ${STATEMENTS}/:id/result/chunks/:index`, () => ({
      row_count: 1,
      attachment: ARROW,
    }));
    expect(await agent.error("execute_sql", QUERY)).toContain("could not be read");
  });

  test("do no harm if there are none", async () => {
    const { agent } = await withResult({ row_count: 0, attachment: ARROW }, 0);
    expect(await agent.result("execute_sql", QUERY)).toMatchObject({ rows: [], truncated: false });
  });
});

test.each([
  ["Inline disposition only supports ARROW_STREAM format", "serves only Arrow"],
  ["Clusters are failing to launch. Cluster launch will be retried.", "could not start"],
  ["Cannot start warehouse 'Shared' with Serverless Compute", "could not start"],
  ["The SQL warehouse could not be started.", "could not start"],
])("%j blames the warehouse, at submission or later", async (message, cause) => {
  const { agent, workspace } = await startSql({ error: message, runsFor: 1 });
  const later = await agent.error("execute_sql", QUERY);
  workspace.router.on(`POST ${STATEMENTS}`, () => apiError(400, "INVALID_PARAMETER_VALUE", message));
  for (const text of [later, await agent.error("execute_sql", QUERY)]) {
    expect(text).toContain(message);
    expect(text).toMatch(new RegExp(`The warehouse ${cause}.*another warehouse_id`));
    expect(text).not.toMatch(/Correct the statement|Change the request/);
  }
});

test.each([
  "[UNRESOLVED_ROUTINE] Cannot resolve routine `JSON_ARRAY`. SQLSTATE: 42883",
  "[USER_RAISED_EXCEPTION] The warehouse could not start shipping.",
  "Table or view not found: warehouse.start_dates",
])("%j still blames the statement", async (error) => {
  const { agent } = await startSql({ error });
  expect(await agent.error("execute_sql", QUERY)).toContain("Correct the statement");
});

describe("a 403 on listing warehouses", () => {
  async function rejecting(message: string) {
    const { agent, workspace } = await startSql();
    workspace.router.on("GET /api/2.0/sql/warehouses", () => apiError(403, "PERMISSION_DENIED", message));
    return { agent, warehouse_id: [...workspace.warehouses.all.keys()][0] };
  }

  test("asks for warehouse_id, with which the statement runs", async () => {
    const { agent, warehouse_id } = await rejecting(
      "Provided OAuth token does not have required scopes: sql",
    );
    const text = await agent.error("execute_sql", QUERY);
    expect(text).toContain("Pass warehouse_id");
    expect(text).not.toMatch(/grant|scope|Do not retry/);
    expect((await agent.result("execute_sql", { ...QUERY, warehouse_id })).rows).toHaveLength(3);
  });

  test.each([
    ["Invalid access token.", "credentials were rejected"],
    ["Source IP address: 203.0.113.7 is blocked by Databricks IP ACL for workspace: 1", "machine that runs"],
  ])("does not hide %j", async (message, advice) => {
    const { agent } = await rejecting(message);
    expect(await agent.error("execute_sql", QUERY)).toContain(advice);
  });
});

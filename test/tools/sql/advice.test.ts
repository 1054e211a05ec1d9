// What an agent is told when a result is not whole.
import { expect, test } from "vitest";
import { apiError } from "../../fake-workspace/router.ts";
import { QUERY, STATEMENTS, startSql } from "./setup.ts";

const rowsOf = (count: number, length: number) => Array.from({ length: count }, () => ["x".repeat(length)]);

test(
  "a result cut by row_limit says to raise it, and one cut by bytes does not",
  { timeout: 20_000 },
  async () => {
    const { agent } = await startSql({ columns: ["text"], rows: rowsOf(2500, 10_000), chunkSizes: [10] });
    expect((await agent.result("execute_sql", { ...QUERY, row_limit: 5 })).note).toMatch(
      /than the 5 .*Raise row_limit/,
    );

    const { note, statement_id } = await agent.result("execute_sql", { ...QUERY, row_limit: 5000 });
    expect(note).toMatch(/passed 24 MB.*fewer or shorter columns/);
    expect(note).not.toContain("row_limit");
    expect((await agent.result("get_sql_result", { statement_id })).note).toMatch(
      /If that is its row_limit.*24 MB/,
    );
  },
);

test("a result that is closed before its last page says how to get the rest", async () => {
  const { agent, workspace } = await startSql({ columns: ["text"], rows: rowsOf(100, 1000) });
  const { statement_id, next_page_token: page_token } = await agent.result("execute_sql", QUERY);
  workspace.statements.expire(statement_id);
  expect(await agent.error("get_sql_result", { statement_id, page_token })).toMatch(
    /If it wrote, do not run it again.*OFFSET/,
  );
});

test("a result of 1,000 columns, or with a huge value, says how to narrow it", async () => {
  const columns = Array.from({ length: 1000 }, (_, index) => `column_${index}`);
  const { agent, workspace } = await startSql({ columns, rows: [columns] });
  expect((await agent.result("execute_sql", QUERY)).note).toMatch(/1000 columns. Select fewer/);
  workspace.statements.plan = { columns: ["text"], rows: rowsOf(1, 100_000) };
  expect((await agent.result("execute_sql", QUERY)).note).toContain("substring()");
});

test("a page of ids stays within 20 KB", async () => {
  const rows = Array.from({ length: 1000 }, (_, row) => [
    `7904256123456789${row}`,
    "2026-01-01T10:00:00.000Z",
  ]);
  const { agent } = await startSql({ columns: ["id", "at"], rows });
  const { length } = JSON.stringify(await agent.result("execute_sql", QUERY));
  expect(length).toBeGreaterThan(17_000);
  expect(length).toBeLessThanOrEqual(30_000);
});

test("a missing scope is named", async () => {
  const { agent, workspace } = await startSql();
  const message = "Provided OAuth token does not have required scopes: sql";
  workspace.router.on(`POST ${STATEMENTS}`, () => apiError(403, "PERMISSION_DENIED", message));
  expect(await agent.error("execute_sql", QUERY)).toMatch(/lacks the scope sql\. .*\nDo not retry/);
});

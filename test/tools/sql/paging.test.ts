import fc from "fast-check";
import { expect, test } from "vitest";
import { RowWindow } from "../../../src/sql/row-window.ts";
import { stallAfter } from "../../fake-workspace/faults.ts";
import type { Row } from "../../fake-workspace/statements.ts";
import { startAgent } from "../../support/mcp.ts";
import { QUERY, STATEMENTS, startSql } from "./setup.ts";

const SLOW = { timeout: 60_000 };
const awkwardText = fc.string({ unit: fc.constantFrom(...'[]{}",\\\na é'.split(""), "😀"), maxLength: 8 });
const numbered = (count: number, cell = ""): Row[] =>
  Array.from({ length: count }, (_, row) => [String(row), cell]);

/** Every page of a statement, asked of each replica in turn. */
async function allPages(replicas: ReturnType<typeof startAgent>[], args: object = {}): Promise<any[]> {
  const pages = [await replicas[0]!.result("execute_sql", { ...QUERY, ...args })];
  while (pages.at(-1).next_page_token) {
    const { statement_id, next_page_token: page_token } = pages.at(-1);
    pages.push(
      await replicas[pages.length % replicas.length]!.result("get_sql_result", { statement_id, page_token }),
    );
  }
  for (const page of pages) expect(Buffer.byteLength(JSON.stringify(page))).toBeLessThanOrEqual(50_000);
  return pages;
}

test("two replicas serve the pages in turn, and no row is lost or repeated", SLOW, async () => {
  const { workspace, agent } = await startSql();
  const other = startAgent(workspace);
  const cell = fc.option(fc.tuple(awkwardText, fc.nat(1000)).map(([text, times]) => text.repeat(times)));
  const sizes = fc.tuple(fc.array(fc.nat(30), { maxLength: 4 }), fc.integer({ min: 3, max: 100 }));
  const cells = fc.array(cell, { maxLength: 120, size: "max" });
  await fc.assert(
    fc.asyncProperty(cells, sizes, fc.integer({ min: 1, max: 200 }), async (texts, chunkSizes, row_limit) => {
      const rows = texts.map((text, row) => [String(row), text]);
      workspace.statements.plan = { columns: ["n", "text"], rows, chunkSizes: chunkSizes.flat() };
      const pages = await allPages([agent, other], { row_limit });
      expect(pages.flatMap((page) => page.rows)).toEqual(rows.slice(0, row_limit));
      for (const page of pages) expect(page.truncated).toBe(rows.length > row_limit);
      for (const page of pages.slice(1)) expect(page.rows).not.toEqual([]);
    }),
    { numRuns: 50 },
  );
  expect(other.log.length).toBeGreaterThan(20);
});

test("a page is given without waiting for the rest of its chunk", async () => {
  const rows = numbered(2000, "x".repeat(1000));
  const { workspace, agent } = await startSql({
    columns: ["n", "text"],
    rows,
    chunkSizes: [2000],
    runsFor: 1,
  });
  workspace.router.on(`GET ${STATEMENTS}/:id`, (call) =>
    stallAfter(JSON.stringify(workspace.statements.poll(call)).slice(0, 1e6)),
  );
  const first = await agent.result("execute_sql", { ...QUERY, row_limit: 2000 });
  const { statement_id, next_page_token: page_token } = first;
  const second = await agent.result("get_sql_result", { statement_id, page_token });
  expect([...first.rows, ...second.rows]).toEqual(rows.slice(0, first.rows.length + second.rows.length));
  expect(second).toMatchObject({ columns: first.columns, next_page_token: expect.any(String) });
});

test("a manifest that comes after the rows is waited for", async () => {
  const rows = numbered(1000, "x".repeat(1000));
  const { workspace, agent } = await startSql({ columns: ["n", "text"], rows });
  workspace.router.on(`POST ${STATEMENTS}`, (call) => {
    const { manifest, ...rest } = workspace.statements.submit(call);
    return { ...rest, manifest };
  });
  expect((await agent.result("execute_sql", QUERY)).columns).toMatchObject([{ name: "n" }, { name: "text" }]);
});

test("a response gives the same rows however it is spaced, and split on the wire", () => {
  const table = fc.array(fc.array(fc.option(awkwardText), { maxLength: 3 }));
  const step = fc.integer({ min: 1, max: 40 });
  fc.assert(
    fc.property(table, fc.nat(6), fc.nat(80), step, fc.nat(1), (rows, first, bytes, length, indent) => {
      const response = (data_array: Row[]) => ({
        a: [{ b: [] }, "[["],
        result: { data_array, c: [1] },
        d: [{}],
      });
      const text = Buffer.from(JSON.stringify(response(rows), null, indent));
      const window = new RowWindow(first, bytes);
      for (let at = 0; at < text.length; at += length) window.write(text.subarray(at, at + length));

      const kept = JSON.parse(window.body.toString());
      const taken: Row[] = kept.result.data_array;
      expect(kept).toEqual(response(rows.slice(first, first + Math.max(taken.length, 1))));
      expect(JSON.stringify(taken.slice(0, -1)).length).toBeLessThanOrEqual(bytes + 3);
      expect(window.rowCount).toBe(rows.length);
    }),
    { numRuns: 2000 },
  );
});

test.each([
  [1000, false],
  [1001, true],
])("row_limit is 1,000 by default: of %i rows, truncated is %s", async (count, truncated) => {
  const { agent } = await startSql({ columns: ["n", "text"], rows: numbered(count) });
  expect(await allPages([agent])).toMatchObject([{ rows: numbered(1000), truncated }]);
});

test("a row larger than a page is cut, says so, and paging goes on", async () => {
  const rows = numbered(5).with(2, ["2", "é".repeat(200_000)]);
  const { agent } = await startSql({ columns: ["n", "text"], rows });
  const pages = await allPages([agent]);
  expect(pages.flatMap((page) => page.rows)).toEqual(
    rows.with(2, ["2", expect.stringMatching(/^é+….*truncated.*…é+$/)]),
  );
  expect(pages.map((page) => page.truncated)).toEqual([false, true, false]);
});

test("columns that fill a page are cut in step with the rows", SLOW, async () => {
  const columns = Array.from({ length: 3000 }, (_, index) => `column_${index}`);
  const { agent } = await startSql({ columns, rows: [columns, columns] });
  const pages = await allPages([agent]);
  expect(pages).toHaveLength(2);
  for (const page of pages) {
    expect(page).toMatchObject({ truncated: true, note: expect.stringContaining("of 3000") });
    expect(page.rows).toEqual([page.columns.map(({ name }: { name: string }) => name)]);
  }
});

test("a result over 25 MiB is truncated, not failed", SLOW, async () => {
  const { agent } = await startSql({
    columns: ["n", "text"],
    rows: numbered(1000, "x".repeat(30_000)),
    chunkSizes: [10],
  });
  expect(await agent.result("execute_sql", QUERY)).toMatchObject({ state: "SUCCEEDED", truncated: true });
});

test("the first chunk is fetched if the statement comes without it", async () => {
  const rows = numbered(100, "x".repeat(1000));
  const { workspace, agent } = await startSql({ columns: ["n", "text"], rows, runsFor: 1 });
  workspace.router.on(`GET ${STATEMENTS}/:id`, (call) => ({
    ...workspace.statements.poll(call),
    result: undefined,
  }));
  expect((await allPages([agent])).flatMap((page) => page.rows)).toEqual(rows);
});

test("a token gives the same page again, and only for its own statement", async () => {
  const { agent } = await startSql({ columns: ["n", "text"], rows: numbered(100, "x".repeat(1000)) });
  const [{ statement_id, next_page_token: token }, second] = await allPages([agent]);
  expect(await agent.result("get_sql_result", { statement_id, page_token: token })).toEqual(second);

  const another = await agent.result("execute_sql", QUERY);
  for (const page_token of [another.next_page_token, `1${token}`, token.slice(0, -1), "2", "NaN-NaN-"])
    expect(await agent.error("get_sql_result", { statement_id, page_token })).toContain("page_token is not");
});

import { defineSqlTool } from "dbx-tools-config/tools";
import { expect, test } from "vitest";
import { named, table } from "../fake-workspace/catalog.ts";
import { cluster } from "../fake-workspace/clusters.ts";
import { bytesOf, MAX_BYTES, MAX_PAGE_BYTES, names, start } from "./harness.ts";

test.each([
  { count: 0, size: 100, emptyPages: 2, comment: "" },
  { count: 7, size: 3, emptyPages: 2, comment: "" },
  { count: 250, size: 100, emptyPages: 0, comment: "" },
  { count: 250, size: 100, emptyPages: 0, comment: "語".repeat(400) },
  { count: 130, size: 60, emptyPages: 1, comment: "語".repeat(90_000) },
])("$count items in pages of $size, after $emptyPages empty ones, come once each", async (shape) => {
  const { count, size, emptyPages, comment } = shape;
  const { pages, workspace } = await start();
  workspace.catalog.catalogs = names(count).map((name, index) => {
    return { ...named(name), comment: index % 20 === 0 ? comment : comment.slice(0, 400) };
  });
  Object.assign(workspace.catalog.pager, { size, emptyPages });
  const all = await pages("list_catalogs");
  expect(all.flatMap(({ items }) => items.map((item: any) => item.name))).toEqual(names(count));
  expect(all.filter(({ items }) => items.length === 0)).toHaveLength(count === 0 ? 1 : 0);
});

test("jobs, runs and clusters page too", async () => {
  const { pages, workspace } = await start();
  const { jobs, clusters } = workspace;
  for (const [index, name] of names(120).entries()) {
    jobs.addRun(jobs.add(BigInt(1000 + index), { name }));
    clusters.all.push(cluster(name));
  }
  const idsOf = async (tool: string, key: string) =>
    (await pages(tool)).flatMap(({ items }) => items.map((item: any) => String(item[key])));
  expect(await idsOf("list_jobs", "job_id")).toEqual(jobs.all.map(({ job_id }) => String(job_id)));
  expect(await idsOf("list_job_runs", "run_id")).toEqual(jobs.runs.map(({ run_id }) => String(run_id)));
  expect(await idsOf("list_clusters", "cluster_id")).toEqual(clusters.all.map((one) => one.cluster_id));
});

test("a long run of empty pages is handed back with a token that goes on", async () => {
  const { pages, workspace } = await start();
  workspace.catalog.pager.emptyPages = 150;
  expect(await pages("list_catalogs")).toMatchObject([
    { items: [], note: expect.stringContaining("next_page_token") },
    { items: [{ name: "main" }, { name: "sandbox" }] },
  ]);
});

test("a list cuts a long comment and says so, but keeps the longest name whole", async () => {
  const { result, workspace } = await start();
  const [catalog_name, schema_name] = ["c".repeat(255), "s".repeat(255)];
  const full_name = `${catalog_name}.${schema_name}.${"t".repeat(255)}`;
  workspace.catalog.catalogs.push(named(catalog_name));
  workspace.catalog.schemas.push(named(`${catalog_name}.${schema_name}`));
  workspace.catalog.tables.push(table(full_name, "x".repeat(5000), {}));
  expect((await result("list_tables", { catalog_name, schema_name })).items).toMatchObject([
    { full_name, comment: expect.stringContaining("truncated") },
  ]);
});

test.each([800, 5000])("a table gives each of its %i columns once", async (count) => {
  const { pages, workspace } = await start();
  const columns = Object.fromEntries(names(count).map((name) => [name, "string"]));
  workspace.catalog.tables.push(table("main.web.wide", "Wide", columns));
  const all = await pages("get_table", { full_name: "main.web.wide" });
  expect(all.flatMap((page) => page.columns.map((column: any) => column.name))).toEqual(names(count));
  expect(all.filter(({ comment }) => comment)).toEqual([all[0]]);
  expect(all[0].note).toContain(`${count - all[0].columns.length} more columns`);
});

test.each(["x", "😀", "\u0001"])("a long log of %j keeps both its ends", async (filler) => {
  const { result, workspace } = await start();
  const { run_id } = workspace.jobs.runs[0]!.tasks[0]!;
  workspace.jobs.outputs.set(run_id, { logs: `first${filler.repeat(500_000)}last`, error: "Out of memory" });
  const output = await result("get_job_run_output", { run_id: String(run_id) });
  expect(bytesOf(output)).toBeLessThanOrEqual(MAX_BYTES);
  expect(bytesOf(output)).toBeGreaterThan(MAX_BYTES / 2);
  expect(output).toMatchObject({ truncated: true, error: "Out of memory" });
  expect(output.logs).toMatch(/^first.*truncated: \d+ characters.*last$/);
  expect(output.logs.isWellFormed()).toBe(true);
});

const SELECT = { statement: "SELECT * FROM t" };
const MANY_ROWS = { columns: ["text"], rows: names(1000).map((name) => [name.padEnd(50)]) };

test("the start of a page of rows says how to get the next", async () => {
  const { call, workspace } = await start();
  workspace.statements.plan = MANY_ROWS;
  const { text } = (await call("execute_sql", { ...SELECT, row_limit: 900 })).content[0]!;
  expect(text.length).toBeLessThan(MAX_PAGE_BYTES);
  expect(text.slice(0, 500)).toMatch(
    /"statement_id".*"next_page_token".*"truncated":true.*Raise row_limit.*"rows"/,
  );
});

test("what cannot be paged may be larger than a page: one long cell, or a custom tool's rows", async () => {
  const customTools = [defineSqlTool({ name: "all_rows", description: "Gives the rows.", ...SELECT })];
  const { result, workspace } = await start({ customTools });
  const rows = [["x".repeat(27_000)]];
  workspace.statements.plan = { columns: ["text"], rows };
  const page = await result("execute_sql", SELECT);
  expect([page.rows, page.truncated, page.note]).toEqual([rows, false, undefined]);
  workspace.statements.plan = MANY_ROWS;
  expect(bytesOf(await result("all_rows"))).toBeGreaterThan(27_000);
});

import { expect, test } from "vitest";
import { named, table } from "../fake-workspace/catalog.ts";
import { apiError, Reply } from "../fake-workspace/router.ts";
import { names, start } from "./harness.ts";

const SALES = { catalog_name: "main", schema_name: "sales" };

test("get_current_user names the caller", async () => {
  expect(await (await start({})).result("get_current_user")).toMatchObject({ userName: "ada", active: true });
});

test.each<[string, object, string[]]>([
  ["list_catalogs", {}, ["main", "sandbox"]],
  ["list_schemas", { catalog_name: "main" }, ["main.sales", "main.web"]],
  ["list_schemas", { catalog_name: "sandbox" }, []],
  ["list_tables", SALES, ["main.sales.orders", "main.sales.customers"]],
  ["search_tables", { catalog_name: "main", table_name_pattern: "%ord%" }, ["main.sales.orders"]],
  ["search_tables", { catalog_name: "main", schema_name_pattern: "w_b" }, ["main.web.page_views"]],
  ["search_tables", { table_name_pattern: "%ord%" }, ["main.sales.orders"]],
  ["list_volumes", SALES, ["main.sales.invoices"]],
  ["list_functions", SALES, ["main.sales.with_tax"]],
])("%s %j", async (tool, args, expected) => {
  const { items, ...rest } = await (await start({})).result(tool, args);
  expect(items.map((item: any) => item.full_name ?? item.name)).toEqual(expected);
  expect(rest).toEqual({});
});

test("list_tables neither fetches nor shows columns", async () => {
  const { result, workspace } = await start({});
  const [first] = (await result("list_tables", SALES)).items;
  expect(Object.keys(first)).toEqual(["name", "full_name", "table_type", "comment"]);
  expect(workspace.requests[0]!.query.get("omit_columns")).toBe("true");
});

test("get_table gives the columns, with the useful fields only", async () => {
  const table = await (await start({})).result("get_table", { full_name: "main.web.page_views" });
  expect(table.columns).toEqual([
    { name: "path", type_text: "string", nullable: false },
    { name: "viewed_at", type_text: "timestamp", nullable: true },
  ]);
  expect(table).not.toHaveProperty("properties");
});

test("get_function gives the parameters and the body", async () => {
  expect(await (await start({})).result("get_function", { name: "main.sales.with_tax" })).toMatchObject({
    input_params: { parameters: [{ name: "amount", type_text: "double" }] },
    routine_definition: "amount * 1.2",
  });
});

const fullNames = (items: any[]): string[] => items.map(({ full_name }) => full_name);

test.each([
  { catalogs: 130, tables: 1, size: 100, emptyPages: 0 },
  { catalogs: 3, tables: 700, size: 100, emptyPages: 0 },
  { catalogs: 7, tables: 4, size: 3, emptyPages: 2 },
  { catalogs: 0, tables: 0, size: 3, emptyPages: 30 },
])("a search of $catalogs catalogs of $tables tables gives each once, in few calls a page", async (shape) => {
  const { pages, workspace } = await start({});
  const { catalog } = workspace;
  catalog.catalogs = names(shape.catalogs).map(named);
  catalog.tables = names(shape.catalogs).flatMap((parent) =>
    names(shape.tables).map((name) => table(`${parent}.s.${name}`, "", {})),
  );
  Object.assign(catalog.pager, { size: shape.size, emptyPages: shape.emptyPages });
  const all = await pages("search_tables");
  expect(fullNames(all.flatMap(({ items }) => items))).toEqual(fullNames(catalog.tables));
  expect(workspace.requests.length).toBeLessThanOrEqual(20 * all.length);
});

test("a forbidden catalog is named and hides no other, but a revoked token ends the search", async () => {
  const { result, error, workspace } = await start({});
  workspace.catalog.catalogs.unshift(named("hr"));
  workspace.catalog.errors.set("hr", apiError(403, "PERMISSION_DENIED", "No USE CATALOG"));
  expect(await result("search_tables", { table_name_pattern: "orders" })).toEqual({
    items: [{ full_name: "main.sales.orders", table_type: "MANAGED", comment: "One row an order" }],
    skipped_catalogs: [{ catalog_name: "hr", error: expect.stringContaining("No USE CATALOG") }],
  });
  workspace.catalog.errors.set("hr", apiError(403, "403", "Invalid access token."));
  expect(await error("search_tables", {})).toContain("credentials were rejected");
});

test("a search that is throttled halfway keeps what it found, and goes on from there", async () => {
  const { result, workspace } = await start({});
  const { catalog } = workspace;
  catalog.tables.push(table("sandbox.s.late", "", {}));
  catalog.errors.set(
    "sandbox",
    new Reply(429, { error_code: "REQUEST_LIMIT_EXCEEDED", message: "Slow down" }, { "retry-after": "3600" }),
  );
  const { items, next_page_token } = await result("search_tables");
  expect(items).toHaveLength(3);
  catalog.errors.clear();
  expect(fullNames((await result("search_tables", { page_token: next_page_token })).items)).toEqual([
    "sandbox.s.late",
  ]);
});

test.each([
  ["search_tables", {}],
  ["get_table", { full_name: "main.sales.orders" }],
  ["get_table_lineage", { full_name: "main.sales.orders" }],
])("%s rejects a page token that it did not give", async (tool, args) => {
  const { error } = await start({});
  expect(await error(tool, { ...args, page_token: "2" })).toContain("page_token is not");
});

test("get_table_lineage gives tables and paths, and names the other objects", async () => {
  const { result, error } = await start({});
  expect(await result("get_table_lineage", { full_name: "main.sales.orders" })).toEqual({
    full_name: "main.sales.orders",
    upstreams: [{ path: "s3://lake/raw/orders" }, { full_name: "main.web.page_views", table_type: "TABLE" }],
    downstreams: [{ full_name: "main.sales.customers", table_type: "TABLE" }],
    other_objects: [{ kind: "notebook", id: 4242, relation: "reads", workspace_id: 1 }],
    links_to_other_objects: 1,
  });
  expect(await result("get_table_lineage", { full_name: "main.web.page_views" })).toMatchObject({
    upstreams: [],
  });
  expect(await error("get_table_lineage", {})).toContain("full_name is required");
});

test("a table that feeds 2,000 others gives each once", async () => {
  const { pages, workspace } = await start({});
  const fed = names(2000).map((name) => `main.marts.${name}`);
  workspace.catalog.lineage = fed.map((name) => ["main.sales.orders", name]);
  const all = await pages("get_table_lineage", { full_name: "main.sales.orders" });
  expect(fullNames(all.flatMap(({ downstreams }) => downstreams))).toEqual(fed);
});

test("tables that the caller may not see are counted apart from notebooks and jobs", async () => {
  const { result, workspace } = await start({});
  const hidden = { tableInfo: { has_permission: false } };
  workspace.router.on("GET /api/2.0/lineage-tracking/table-lineage", () => ({
    upstreams: [hidden, { ...hidden, jobInfos: [{ job_id: 1 }] }],
    downstreams: [{ notebookInfos: [{ notebook_id: 1 }] }],
  }));
  expect(await result("get_table_lineage", { full_name: "main.sales.orders" })).toMatchObject({
    upstreams: [],
    hidden_upstreams: 2,
    hidden_downstreams: 0,
    links_to_other_objects: 1,
    note: expect.stringContaining("may not see"),
  });
});

test("a page of a table's 700 columns says that it is not all of them", async () => {
  const { pages, workspace } = await start({});
  const columns = Object.fromEntries(names(700).map((name) => [name, "string"]));
  workspace.catalog.tables.push(table("main.web.wide", "Wide", columns));
  const all = await pages("get_table", { full_name: "main.web.wide" });
  expect(all.map(({ truncated }) => truncated)).toEqual([true, true, undefined]);
  expect(all[0].note).toContain("of 700 in all");
});

test("lineage names each job, pipeline and dashboard once, also on a link to a table", async () => {
  const { result, workspace } = await start({});
  const jobInfos = [{ job_id: 9_007_199_254_740_993n }];
  workspace.router.on("GET /api/2.0/lineage-tracking/table-lineage", () => ({
    upstreams: [
      { tableInfo: { name: "a" }, jobInfos },
      { tableInfo: { name: "b" }, jobInfos, pipelineInfos: [{ pipeline_id: "p" }] },
    ],
    downstreams: [{ dashboardV3Infos: [{ dashboard_id: "d" }, {}] }, { queryInfos: [{ query_id: "q" }] }],
  }));
  expect((await result("get_table_lineage", { full_name: "main.sales.orders" })).other_objects).toEqual([
    { kind: "job", id: "9007199254740993", relation: "writes" },
    { kind: "pipeline", id: "p", relation: "writes" },
    { kind: "dashboard", id: "d", relation: "reads" },
    { kind: "query", id: "q", relation: "reads" },
  ]);
});

test("a table that 1,000 notebooks read names each once", async () => {
  const { pages, workspace } = await start({});
  const ids = [...names(1000).keys()];
  workspace.catalog.lineage = ids.map((id) => ["main.sales.orders", id]);
  const all = await pages("get_table_lineage", { full_name: "main.sales.orders" });
  expect(all.flatMap(({ other_objects }) => other_objects.map(({ id }: any) => id))).toEqual(ids);
});

test("get_table shows a row filter, masks, size and clustering, and no other property", async () => {
  const { result, workspace } = await start({});
  const orders = workspace.catalog.tables[0]!;
  const get = () => result("get_table", { full_name: orders.full_name });
  expect(Object.keys(await get()).join()).not.toMatch(/note|row_filter|size|clustering/);

  const row_filter = { function_name: "main.sales.own_region", input_column_names: ["customer_id"] };
  const mask = { function_name: "main.sales.hide" };
  orders.row_filter = row_filter;
  orders.columns![2]!.mask = mask;
  orders.properties = {
    "spark.sql.statistics.numRows": "0",
    "spark.sql.statistics.totalSize": "4096",
    clusteringColumns: '[["placed_at"],["address","city"]]',
    "jdbc.password": "hunter2",
  };
  const shown = await get();
  expect(shown).toMatchObject({
    row_filter,
    columns: [{}, {}, { mask }, {}],
    size_when_last_analyzed: { rows: 0, bytes: 4096 },
    clustering_columns: ["placed_at", "address.city"],
    note: expect.stringMatching(/row filter.*not be the whole.*mask/),
  });
  expect(JSON.stringify(shown)).not.toContain("hunter2");

  orders.properties = { "spark.sql.statistics.numRows": "many", clusteringColumns: "[" };
  expect(Object.keys(await get()).join()).not.toMatch(/size|clustering/);
});

test.each([{}, { catalog_name: "main" }])(
  "a search in %j puts near misses in similar, not in items",
  async (where) => {
    const { result } = await start({});
    const search = (table_name_pattern: string) => result("search_tables", { ...where, table_name_pattern });
    for (const pattern of ["view", "view%"])
      expect(await search(pattern)).toEqual({
        items: [],
        similar: [
          { full_name: "main.web.page_views", table_type: "MANAGED", comment: "One row a page shown" },
        ],
        note: expect.stringContaining("whole name"),
      });
    for (const pattern of ["profit", "%profit%"])
      expect(await search(pattern)).toEqual({ items: [], note: expect.stringContaining("No table's name") });
    expect(await search("orders")).not.toHaveProperty("similar");
  },
);

test("many matches cost no call for comments, and many near misses say how to see them all", async () => {
  const { result, workspace } = await start({});
  workspace.catalog.tables = names(30).map((name) => table(`main.sales.${name}_revenue`, "Money", {}));
  const many = await result("search_tables", { catalog_name: "main", table_name_pattern: "%revenue" });
  expect([many.items.length, workspace.requests.length]).toEqual([30, 1]);
  expect(many.note).toContain("without comments");
  const near = await result("search_tables", { table_name_pattern: "revenue" });
  expect(near.similar).toHaveLength(20);
  expect(near.note).toContain("search for %revenue%");
});

test("a comment that cannot be read loses no table", async () => {
  const { result, workspace } = await start({});
  workspace.router.on("GET /api/2.1/unity-catalog/tables/:name", () =>
    apiError(403, "PERMISSION_DENIED", "No"),
  );
  expect(await result("search_tables", { table_name_pattern: "orders" })).toEqual({
    items: [{ full_name: "main.sales.orders", table_type: "MANAGED" }],
    note: expect.stringContaining("comments are missing"),
  });
});

test("search_tables does not say that nothing matches if a search failed", async () => {
  const { workspace, result } = await start();
  workspace.router.on("GET /api/2.1/unity-catalog/table-summaries", ({ query }) =>
    query.get("table_name_pattern")!.includes("%") ? apiError(500, "INTERNAL_ERROR", "Busy") : {},
  );
  expect((await result("search_tables", { table_name_pattern: "revenue" })).note).toBe(
    "For every name that contains it, search for %revenue%.",
  );
});

test("search_tables' comments leave most of the rate limit", async () => {
  const { workspace, result } = await start({ rateLimit: { requests: 10, perSeconds: 600 } });
  const tables = Array.from({ length: 15 }, (_, n) => ({ full_name: `main.sales.t${n}` }));
  workspace.router.on("GET /api/2.1/unity-catalog/table-summaries", () => ({ tables }));
  const { items, note } = await result("search_tables", { catalog_name: "main", table_name_pattern: "t%" });
  expect([items.length, workspace.requests.length]).toEqual([15, 3]);
  expect(note).toContain("Some comments are missing");
});

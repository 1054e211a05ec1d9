import { expect, test } from "vitest";
import { start } from "./harness.ts";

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

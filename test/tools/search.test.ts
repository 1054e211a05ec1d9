import { expect, test } from "vitest";
import { inTurn } from "../fake-workspace/faults.ts";
import { apiError } from "../fake-workspace/router.ts";
import { managedIndex } from "../fake-workspace/vector-search.ts";
import { bytesOf, names, start } from "./harness.ts";

const STANDARD = { index_name: "main.help.articles", query: "refund" };
const OPTIMIZED = { ...STANDARD, index_name: "main.help.old_articles" };
const startSearch = () => start({ tags: ["search"] });

test.each([
  [25, 3, 2, 1],
  [2, 700, 1000, 0],
])("lists %i endpoints of %i indexes, each once", async (endpoints, each, size, emptyPages) => {
  const { workspace, pages } = await startSearch();
  const fake = workspace.vectorSearch;
  Object.assign(fake.pager, { size, emptyPages });
  fake.endpoints = names(endpoints).map((name) => ({ name, endpoint_type: "STANDARD" }));
  fake.indexes = names(endpoints).flatMap((at) =>
    names(each).map((name) => managedIndex(`a.${at}.${name}`, at)),
  );
  const listed = (await pages("list_vector_indexes")).flatMap(({ items }) => items);
  expect(listed.map(({ name }): string => name).toSorted()).toEqual(
    fake.indexes.map(({ name }) => name!).toSorted(),
  );
  expect(listed[0]).toMatchObject({ endpoint_name: "n0", endpoint_type: "STANDARD" });
});

test("a forbidden endpoint is named and skipped; a missing scope or a wrong token is an error", async () => {
  const { workspace, result, error } = await startSearch();
  const route = "GET /api/2.0/vector-search/indexes";
  workspace.router.on(route, ({ query }) =>
    query.get("endpoint_name") === "help"
      ? { vector_indexes: [{ name: "a.b.c" }] }
      : apiError(403, "DENIED", "No"),
  );
  expect(await result("list_vector_indexes")).toMatchObject({
    items: [{ name: "a.b.c" }],
    note: expect.stringContaining("archive is left out"),
  });
  expect(await error("list_vector_indexes", { page_token: "nope" })).toMatch(/names no endpoint/);
  workspace.router.on(route, () =>
    apiError(403, "DENIED", "Token does not have required scopes: vector-search"),
  );
  expect(await error("list_vector_indexes")).toMatch(/lacks the scope vector-search/);
});

test("finds the columns, and leaves vectors out", async () => {
  const { result } = await startSearch();
  expect(await result("search_vector_index", { ...STANDARD, num_results: 1 })).toEqual({
    columns: ["id", "body", "lang", "score"],
    rows: [[1, "Refunds take five days.", "en", 1]],
  });
  expect((await result("search_vector_index", { ...STANDARD, columns: ["lang"] })).columns).toEqual([
    "lang",
    "score",
  ]);
});

test("without Unity Catalog it gives the key and the text, and says so", async () => {
  const { workspace, result } = await startSearch();
  workspace.router.on("GET /api/2.1/unity-catalog/tables/:name", () => apiError(403, "DENIED", "No scope"));
  expect(await result("search_vector_index", STANDARD)).toMatchObject({
    columns: ["id", "body", "score"],
    note: expect.stringMatching(/may have more/),
  });
});

test("an index that needs a vector says so, and can be searched by keywords", async () => {
  const { result, error } = await startSearch();
  const args = { ...STANDARD, index_name: "main.help.own_vectors" };
  expect(await error("search_vector_index", args)).toMatch(/needs a vector/);
  const { columns } = await result("search_vector_index", { ...args, query_type: "FULL_TEXT" });
  expect(columns).toEqual(["id", "body", "score"]);
});

test.each([
  [STANDARD, '{"lang": "es"}', [2]],
  [STANDARD, { lang: "es" }, [2]],
  [STANDARD, { lang: "fr" }, []],
  [OPTIMIZED, {}, [1, 2]],
  [OPTIMIZED, "lang = 'es'", [2]],
])("%j is filtered by %j", async (args, filters, ids) => {
  const { rows } = await (await startSearch()).result("search_vector_index", { ...args, filters });
  expect(rows.map(([id]: unknown[]) => id)).toEqual(ids);
});

test.each([
  [STANDARD, "lang = 'es'", /takes no filter string/],
  [OPTIMIZED, { lang: "es" }, /ignores filters/],
  [STANDARD, '{"lang": ', /not valid JSON/],
])("%j rejects %j, and gives the two forms", async (args, filters, cause) => {
  const text = await (await startSearch()).error("search_vector_index", { ...args, filters });
  expect(text).toMatch(cause);
  expect(text).toMatch(/STANDARD.*STORAGE_OPTIMIZED/);
});

test("long documents are cut, and every match is kept", async () => {
  const { workspace, result } = await startSearch();
  workspace.vectorSearch.rows = names(10).map((id) => ({ id, body: "x".repeat(20_000), lang: "en" }));
  const found = await result("search_vector_index", STANDARD);
  expect([found.rows.length, found.truncated]).toEqual([10, true]);
  expect(bytesOf(found)).toBeLessThanOrEqual(30_000);
});

test("a token that expires while indexes are listed is an error", async () => {
  const { workspace, error } = await startSearch();
  const expired = apiError(403, "PERMISSION_DENIED", "Invalid access token.");
  workspace.router.on(
    "GET /api/2.0/vector-search/indexes",
    inTurn({ vector_indexes: [{ name: "a.b.c" }] }, expired),
  );
  expect(await error("list_vector_indexes")).toMatch(/credentials were rejected/);
});

test.each([
  [7, 30, undefined],
  [1, 20, true],
])("30 results in pages of %i give %i rows", async (rowsPerPage, count, truncated) => {
  const { workspace, result } = await startSearch();
  Object.assign(workspace.vectorSearch, { rowsPerPage, rows: names(50).map((id) => ({ id })) });
  const found = await result("search_vector_index", { ...STANDARD, columns: ["id"], num_results: 30 });
  expect(found.rows.map(([id]: unknown[]) => id)).toEqual(names(count));
  expect(found.truncated).toBe(truncated);
});

test.each([
  [[], ["id", "body", "lang", "score"]],
  [
    ["title", "id"],
    ["id", "body", "title", "score"],
  ],
])("columns_to_sync %j gives %j", async (columns_to_sync, columns) => {
  const { workspace, result } = await startSearch();
  Object.assign(workspace.vectorSearch.indexes[0]!.delta_sync_index_spec!, { columns_to_sync });
  expect((await result("search_vector_index", STANDARD)).columns).toEqual(columns);
});

test.each([
  [STANDARD, { lang: "es" }],
  [OPTIMIZED, "lang = 'es'"],
])("%j with %j needs no probe", async (args, filters) => {
  const { workspace, result } = await startSearch();
  await result("search_vector_index", { ...args, filters });
  expect(workspace.requests.filter(({ path }) => path.endsWith("/query"))).toHaveLength(1);
});

test.each([
  [400, undefined],
  [429, expect.stringContaining("compare the rows")],
  [500, expect.stringContaining("compare the rows")],
])(
  "on an endpoint that the caller may not see, a probe that gets %i leaves the rows",
  async (status, note) => {
    const {
      workspace: { router },
      result,
    } = await startSearch();
    router.on("GET /api/2.0/vector-search/endpoints", () => apiError(403, "DENIED", "No"));
    router.on(
      "POST /api/2.0/vector-search/indexes/:name/query",
      inTurn({ result: { data_array: [[2]] } }, apiError(status, "FAILED", "No")),
    );
    const found = await result("search_vector_index", { ...STANDARD, filters: { lang: "es" } });
    expect([found.rows, found.note]).toEqual([[[2]], note]);
  },
);

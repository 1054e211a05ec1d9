import { expect, test } from "vitest";
import { cutAfter, FAULTS, inTurn } from "../fake-workspace/faults.ts";
import { type GeniePlan, MESSAGE, RESULT, START } from "../fake-workspace/genie.ts";
import { apiError } from "../fake-workspace/router.ts";
import { rpc } from "../support/mcp.ts";
import { names, start } from "./harness.ts";

const ASK = { space_id: "01ef5a1e5", question: "Where are our customers?" };
const MANY = names(3000).map((name) => [name, "x".repeat(100)]);

async function startGenie(plan: Partial<GeniePlan> = {}) {
  const agent = await start({ tags: ["genie"] });
  const { genie, requests } = agent.workspace;
  genie.plan = { ...genie.plan, states: ["COMPLETED"], ...plan };
  const count = (ending: string) => requests.filter(({ path }) => path.endsWith(ending)).length;
  const ids = () => {
    const { space_id, conversation_id, message_id } = [...genie.questions.values()].at(-1)!.message;
    return { space_id, conversation_id, message_id };
  };
  return { ...agent, genie, count, ids };
}

test("lists spaces past empty pages", async () => {
  const { genie, result } = await startGenie();
  genie.pager.emptyPages = 2;
  expect(await result("list_genie_spaces")).toEqual({
    items: [{ space_id: ASK.space_id, title: "Sales", description: "Orders and customers" }],
  });
});

test("one call gives the text, the SQL and the rows, and another follows it up", async () => {
  const { genie, result, ids, count } = await startGenie({
    states: ["PENDING_WAREHOUSE", "COMPLETED"],
    runsFor: 1,
  });
  const first = await result("ask_genie", ASK);
  expect(first).toEqual({
    ...ids(),
    state: "COMPLETED",
    text: "Most customers are in Peru.",
    sql: expect.stringContaining("SELECT country"),
    suggested_questions: ["And by revenue?"],
    columns: ["country", "customers"].map((name) => ({ name, type: "STRING" })),
    rows: genie.plan.rows,
    truncated: false,
  });
  genie.plan = { states: ["COMPLETED"], attachments: [{ text: { content: "Which year?" } }], rows: [] };
  const second = await result("ask_genie", { ...ASK, conversation_id: first.conversation_id });
  expect(second).toEqual({ ...ids(), state: "COMPLETED", text: "Which year?" });
  expect([second.conversation_id, count("start-conversation")]).toEqual([first.conversation_id, 1]);
});

test("of several queries the last counts, without the text between them", async () => {
  const attachments = ["Before", "SELECT 1", "Oops", "SELECT 2", "After"].map((words, index) =>
    index % 2 ? { attachment_id: words, query: { query: words } } : { text: { content: words } },
  );
  const { result } = await startGenie({ attachments, rows: [] });
  expect(await result("ask_genie", ASK)).toMatchObject({
    text: "Before\n\nAfter",
    sql: "SELECT 2",
    rows: [],
  });
});

test("progress names the ids", async () => {
  const { mcp, headers, ids } = await startGenie();
  const params = { name: "ask_genie", arguments: ASK, _meta: { progressToken: "p" } };
  const text = await (await mcp.fetch(rpc("http://localhost/mcp", "tools/call", params, { headers }))).text();
  expect(text.split("\n").find((line) => line.includes("notifications/progress"))).toContain(
    ids().message_id,
  );
});

test("a wait that ends gives the ids, and get_genie_answer goes on", async () => {
  const { genie, result, ids } = await startGenie({ runsFor: 1 });
  expect(await result("ask_genie", { ...ASK, wait_seconds: 0 })).toMatchObject({
    ...ids(),
    state: "SUBMITTED",
  });
  expect(await result("get_genie_answer", { ...ids(), wait_seconds: 0 })).toMatchObject({
    state: "EXECUTING_QUERY",
  });
  expect((await result("get_genie_answer", ids())).rows).toEqual(genie.plan.rows);
  expect(genie.questions.size).toBe(1);
});

test.each<[Partial<GeniePlan>, RegExp]>([
  [{ states: ["CANCELLED"] }, /is CANCELLED/],
  [
    { states: ["FAILED"], error: { type: "SQL_EXECUTION_EXCEPTION", error: "No table" } },
    /No table[^]*SELECT/,
  ],
  [{ states: ["FAILED"], error: { type: "RATE_LIMIT_EXCEEDED_GENERIC_EXCEPTION" } }, /Wait a minute/],
  [{ queryError: "Division by zero" }, /FAILED. Division by zero/],
])("%j ends the wait, with its cause and the ids", async (plan, cause) => {
  const { error, ids } = await startGenie(plan);
  const text = await error("ask_genie", ASK);
  expect(text).toMatch(cause);
  for (const id of Object.values(ids())) expect(text).toContain(id);
});

test.each([MESSAGE, RESULT])("a fault in %s keeps the ids", async (route) => {
  const { workspace, error, ids } = await startGenie();
  workspace.router.on(route, () => apiError(429, "RESOURCE_EXHAUSTED", "Slow down"));
  expect(await error("ask_genie", ASK)).toContain(`${ids().message_id}. Do not ask again`);
});

test.each([
  ["a reset", FAULTS.reset, /may have the question/],
  ["a 503", apiError(503, "TEMPORARILY_UNAVAILABLE", "Later"), /may have the question/],
  ["no ids", {}, /may have the question/],
  ["half a response", cutAfter('{"message_id":"m1","conversation_id":"c1","mess'), /c1 and message_id m1/],
])("after %s the question is not sent again", async (_, response, advice) => {
  const { workspace, error, count } = await startGenie();
  workspace.router.on(START, () => response);
  expect(await error("ask_genie", ASK)).toMatch(advice);
  expect(count("start-conversation")).toBe(1);
});

test("expired rows are run again once, and paged through Genie's routes alone", async () => {
  const { workspace, genie, result, error, pages, ids, count } = await startGenie({ rows: MANY });
  const { next_page_token: page_token } = await result("ask_genie", ASK);
  expect((await result("get_genie_answer", { ...ids(), page_token })).rows[0]).not.toEqual(MANY[0]);
  expect(
    await error("get_genie_answer", { ...ids(), page_token: page_token.replace(".0-", ".0-1") }),
  ).toMatch(/Copy/);

  genie.expire(ids().message_id);
  const all = await pages("get_genie_answer", ids());
  expect(all.flatMap(({ rows }) => rows)).toEqual(MANY);
  expect(all.filter(({ truncated }) => truncated)).toEqual([]);
  expect(await error("get_genie_answer", { ...ids(), page_token })).toMatch(/expired.*first page/);
  expect(count("execute-query")).toBe(1);
  expect(workspace.requests.filter(({ path }) => path.includes("/sql/"))).toEqual([]);
});

test("a closed statement under a completed message is run again, but only once", async () => {
  const { workspace, error, count } = await startGenie();
  workspace.router.on(RESULT, inTurn({ statement_response: { status: { state: "CLOSED" } } }));
  expect(await error("ask_genie", ASK)).toMatch(/query is CLOSED/);
  expect(count("execute-query")).toBe(1);
});

test("rows that Genie does not give are said to be missing", async () => {
  const { result } = await startGenie({ firstChunk: 1 });
  expect(await result("ask_genie", ASK)).toMatchObject({
    truncated: true,
    note: expect.stringMatching(/more rows/),
  });
});

test("rows that Genie cut are said to be missing", async () => {
  const query = { query: "SELECT 1", query_result_metadata: { is_truncated: true } };
  const { result } = await startGenie({ attachments: [{ attachment_id: "q", query }] });
  expect(await result("ask_genie", ASK)).toMatchObject({
    truncated: true,
    note: expect.stringMatching(/more rows/),
  });
});

test("typed rows are read and paged like any others", async () => {
  const rows = [[null, ""], ...MANY.slice(0, 700)];
  const { result, pages, ids } = await startGenie({ rows, rowsIn: "data_typed_array" });
  await result("ask_genie", ASK);
  const all = await pages("get_genie_answer", ids());
  expect(all.flatMap((page) => page.rows)).toEqual(rows);
  expect(all.map(({ truncated }) => truncated)).toEqual([false, false, false, false, false]);
});

test("rows in an unknown form are not passed off as no rows", async () => {
  const answer = await (await startGenie({ rowsIn: "attachment" })).result("ask_genie", ASK);
  expect(answer).toMatchObject({
    text: "Most customers are in Peru.",
    row_count: 2,
    note: expect.stringContaining("could not be read"),
  });
  expect(answer).not.toHaveProperty("rows");
});

import { resultOf, rpc, startAgent } from "../support/mcp.ts";
import { expect, onTestFinished, test, vi } from "vitest";
import { FAULTS } from "../fake-workspace/faults.ts";
import { holdStatement, QUERY } from "../support/held.ts";
import { eventually, gate, times } from "../support/pooled.ts";
import { startWorkspace } from "../support/workspace.ts";

const URL = "http://localhost/mcp";
const STATEMENTS = "/api/2.0/sql/statements";
const SLOW = { timeout: 30_000 };

async function setUp(options = {}) {
  const workspace = await startWorkspace();
  const agent = startAgent(workspace, options);
  const neighbour = { ...agent.headers, authorization: `Bearer ${workspace.identities.issueToken("bob")}` };
  const post = (body: unknown, headers = agent.headers, signal?: AbortSignal) =>
    agent.mcp.fetch(
      new Request(rpc(URL, "", {}, { headers }), { method: "POST", body: JSON.stringify(body), signal }),
    );
  const submits = () => workspace.requests.filter(({ path }) => path === STATEMENTS);
  return { workspace, ...agent, neighbour, post, submits };
}

const toolCall = (name: string, args = {}, id = 1) => ({
  jsonrpc: "2.0",
  id,
  method: "tools/call",
  params: { name, arguments: args },
});
const batchOf = (name: string) => Array.from({ length: 100 }, (_, id) => toolCall(name, {}, id));

test("a burst of 600 calls of one identity succeeds", SLOW, async () => {
  const { result } = await setUp();
  const users = await times(600, () => result("get_current_user"));
  expect(new Set(users.map(({ userName }) => userName))).toEqual(new Set(["ada"]));
});

test("each item of a batch counts until its response is read, or left unread too long", SLOW, async () => {
  const logEvent = vi.fn();
  const { post, neighbour } = await setUp({ logEvent });
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const pings = Array.from({ length: 100 }, (_, id) => ({ jsonrpc: "2.0", id, method: "ping" }));
  const unread = await times(9, () => post(pings));
  const first = await post(batchOf("get_current_user"));

  const rejected = await post(pings);
  expect([rejected.status, rejected.headers.get("retry-after")]).toEqual([429, "1"]);
  expect(logEvent.mock.calls).toMatchObject([[{ event: "request_failed", status: 429, route: "/mcp" }]]);
  expect(await (await post(pings, neighbour)).json()).toHaveLength(100);

  expect(await first.json()).toHaveLength(100);
  expect((await post(pings)).status).toBe(200);
  expect((await post(pings)).status).toBe(429);
  vi.advanceTimersByTime(31_000);
  await expect(unread[0]!.text()).rejects.toThrow("did not read");
  expect(logEvent).toHaveBeenLastCalledWith({ time: expect.any(String), event: "answer_unread" });
  expect((await post(pings)).status).toBe(200);
});

test("large bodies wait for memory and are then rejected, while a neighbour's are read", SLOW, async () => {
  const { workspace, post, neighbour, submits, call } = await setUp({ allowWrites: true });
  const release = gate();
  workspace.router.on(`POST ${STATEMENTS}`, async (request) => {
    if (request.user === "ada") await release.opened;
    return workspace.statements.submit(request);
  });
  const large = toolCall("execute_sql", { statement: `SELECT '${"x".repeat(4e6)}'` });
  const held = times(4, () => post(large));
  await vi.waitFor(() => expect(submits()).toHaveLength(4), SLOW);

  const excess = post(large);
  expect(await resultOf(await post(large, neighbour))).toMatchObject({
    structuredContent: { state: "SUCCEEDED" },
  });
  expect((await call("get_current_user")).isError).toBeUndefined();
  expect([(await excess).status, (await excess).headers.get("retry-after")]).toEqual([429, "1"]);
  release.open();
  // A slow call becomes a stream, which holds its memory until it is read.
  for (const response of await held) expect(await resultOf(response)).not.toHaveProperty("isError");
  expect((await post(large)).status).toBe(200);
});

test("a statement whose caller hangs up while it is queued is never sent", SLOW, async () => {
  const { workspace, post, submits, log, result } = await setUp();
  const release = gate();
  workspace.router.on(`POST ${STATEMENTS}`, async () => {
    await release.opened;
    return { statement_id: "s1", status: { state: "RUNNING" } };
  });
  const hangUp = new AbortController();
  const calls = times(300, () => post(toolCall("execute_sql", QUERY), undefined, hangUp.signal));
  await eventually(() => expect(submits()).toHaveLength(256));
  hangUp.abort();
  await calls;
  await eventually(() => expect(log).toHaveLength(44));

  release.open();
  await eventually(() => expect(log).toHaveLength(300));
  await result("get_current_user");
  expect(submits()).toHaveLength(256);
  expect(workspace.requests.filter(({ path }) => path.endsWith("/cancel"))).toHaveLength(256);
});

test.each([{}, { _meta: { progressToken: 1 } }])(
  "a call with %j whose caller hung up before its turn is never sent",
  async (more) => {
    const { post, submits, result } = await setUp({ allowWrites: true });
    const call = toolCall("execute_sql", { ...QUERY, statement: "DROP TABLE orders" });
    const response = await post(
      { ...call, params: { ...call.params, ...more } },
      undefined,
      AbortSignal.abort(),
    );
    await response.text();
    await result("get_current_user");
    expect(submits()).toEqual([]);
  },
);

test("a long statement is counted once, and before it is checked", async () => {
  const { result, call } = await setUp({ rateLimit: { requests: 2, perSeconds: 3600 } });
  const list = "1, ".repeat(50_000);
  // One call finds the warehouse, and one submits.
  await result("execute_sql", { statement: `SELECT ${list} 1` });
  const { _meta } = await call("execute_sql", { statement: `DROP ${list} 1` });
  expect(_meta.rateLimit).toMatchObject({ remaining: 0 });
});

test.each(["between polls", "in a poll that hangs"])(
  "close ends a wait %s, and cancels nothing",
  async (when) => {
    const { workspace, mcp, result } = await setUp();
    const { polled } = holdStatement(workspace);
    const waiting = result("execute_sql", { ...QUERY, wait_seconds: 600 });
    await polled;
    if (when !== "between polls") {
      const hung = gate();
      workspace.router.on(`GET ${STATEMENTS}/s1`, () => (hung.open(), FAULTS.hang));
      await hung.opened;
    }
    await mcp.close();
    expect(await waiting).toMatchObject({
      statement_id: "s1",
      state: "RUNNING",
      note: expect.stringContaining("still running"),
    });
    expect(workspace.requests.filter(({ path }) => path.endsWith("/cancel"))).toEqual([]);
  },
);

test("a failed statement logs its code and no SQL", async () => {
  const { workspace, error, log } = await setUp();
  workspace.statements.plan = { error: "Cannot find salaries" };
  await error("execute_sql", { statement: "TABLE salaries" });
  expect(log).toMatchObject([{ outcome: "error", errorCode: "BAD_REQUEST", host: workspace.url }]);
  expect(JSON.stringify(log)).not.toContain("salaries");
});

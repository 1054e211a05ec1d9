import { describe, expect, test, vi } from "vitest";
import { cutAfter, FAULTS } from "../../fake-workspace/faults.ts";
import { apiError, Reply } from "../../fake-workspace/router.ts";
import { rpc } from "../../support/mcp.ts";
import { QUERY, STATEMENTS, startSql } from "./setup.ts";

const ONE_ROW = { columns: ["a", "b"], rows: [["1", null]] };
const ENDLESS = { ...ONE_ROW, runsFor: Infinity };
const NO_WAIT = { ...QUERY, wait_seconds: 0 };
const PATIENCE = { timeout: 4000 };
const FAILURES = {
  "a 500": apiError(500, "INTERNAL_ERROR", "Unexpected error"),
  "a 503 with a phrase that the SDK retries": apiError(503, "TEMPORARILY_UNAVAILABLE", "connection refused"),
  "a dropped connection": FAULTS.reset,
  "half a response": FAULTS.cut,
  "a login page": new Reply(200, "<html>[[Sign in]]</html>"),
};
const THROTTLED = apiError(429, "REQUEST_LIMIT_EXCEEDED", "Too many requests");

describe("submitting", () => {
  test("a response that breaks off after the id still names it", async () => {
    const { agent, workspace } = await startSql(ONE_ROW);
    workspace.router.on(`POST ${STATEMENTS}`, () => cutAfter('{"statement_id":"01ef-77","status":'));
    expect(await agent.error("execute_sql", QUERY)).toMatch(/statement_id 01ef-77. Do not run it again/);
  });

  test("returns columns, and each row as an array", async () => {
    const { agent, latest } = await startSql(ONE_ROW);
    expect(await agent.result("execute_sql", QUERY)).toEqual({
      statement_id: latest().id,
      state: "SUCCEEDED",
      columns: ["a", "b"].map((name) => ({ name, type: "STRING" })),
      rows: [["1", null]],
      truncated: false,
    });
  });

  test("sends the arguments as they are, and the config's workspace", async () => {
    const { agent, latest, submits } = await startSql(ONE_ROW, { config: { workspaceId: "42" } });
    const parameters = [
      { name: "a", value: "'; DROP TABLE t", type: "STRING" },
      { name: "b", value: "" },
      { name: "c" },
    ];
    const args = {
      statement: "SELECT :a, :b, :c, 'é\\n'",
      parameters,
      catalog: "c",
      schema: "s",
      row_limit: 7,
    };
    await agent.result("execute_sql", { ...args, wait_seconds: 9 });
    expect(latest().request).toMatchObject(args);
    expect(latest().request).not.toHaveProperty("wait_seconds");
    expect(submits()[0]!.headers["x-databricks-workspace-id"]).toBe("42");
  });

  test.each([0, 1, 4, 5, 51, 600])(
    "wait_seconds %i is a wait that Databricks takes",
    async (wait_seconds) => {
      const { agent, latest } = await startSql(ONE_ROW);
      await agent.result("execute_sql", { ...QUERY, wait_seconds });
      expect(parseInt(latest().request.wait_timeout!)).toBeLessThanOrEqual(wait_seconds);
    },
  );

  test("a result with no data_array has no rows", async () => {
    const { agent } = await startSql({});
    expect(await agent.result("execute_sql", QUERY)).toMatchObject({
      state: "SUCCEEDED",
      columns: [],
      rows: [],
    });
  });

  test.each(Object.entries(FAILURES))("is not repeated after %s", async (_, failure) => {
    const { workspace, agent, submits } = await startSql();
    workspace.router.on(`POST ${STATEMENTS}`, () => failure);
    expect(await agent.error("execute_sql", QUERY)).toContain("may have started");
    expect(submits()).toHaveLength(1);
  });

  test("is not repeated after a 429, which started nothing", async () => {
    const { workspace, agent, submits } = await startSql();
    workspace.router.on(`POST ${STATEMENTS}`, () => THROTTLED);
    expect(await agent.error("execute_sql", QUERY)).not.toContain("may have started");
    expect(submits()).toHaveLength(1);
  });
});

describe("waiting", () => {
  test("polls until the statement ends", async () => {
    const { agent, submits } = await startSql({ ...ONE_ROW, runsFor: 2 });
    expect(await agent.result("execute_sql", QUERY)).toMatchObject({
      state: "SUCCEEDED",
      rows: ONE_ROW.rows,
    });
    expect(submits()).toHaveLength(1);
  });

  test("reports rising progress before the result", async () => {
    const { agent } = await startSql({ ...ONE_ROW, runsFor: 2 });
    const params = { name: "execute_sql", arguments: QUERY, _meta: { progressToken: "p" } };
    const response = await agent.mcp.fetch(
      rpc("http://localhost/mcp", "tools/call", params, { headers: agent.headers }),
    );
    const events = [...(await response.text()).matchAll(/^data: (.+)$/gm)].map(([, json]) =>
      JSON.parse(json!),
    );
    expect(events).toMatchObject([
      { method: "notifications/progress", params: { progressToken: "p", progress: 1 } },
      { method: "notifications/progress", params: { progressToken: "p", progress: 2 } },
      { result: { structuredContent: { rows: ONE_ROW.rows } } },
    ]);
  });

  test("a statement that is still running comes back with its id, and get_sql_result goes on", async () => {
    const { workspace, agent, latest, submits } = await startSql(ENDLESS);
    const first = await agent.result("execute_sql", { ...QUERY, wait_seconds: 1 });
    const statement_id = latest().id;
    expect(first).toMatchObject({ statement_id, state: expect.stringMatching(/PENDING|RUNNING/), rows: [] });
    expect(await agent.result("get_sql_result", { statement_id, wait_seconds: 0 })).toMatchObject({
      state: "RUNNING",
    });
    workspace.statements.finish(statement_id);
    expect(await agent.result("get_sql_result", { statement_id })).toMatchObject({ rows: ONE_ROW.rows });
    expect(submits()).toHaveLength(1);
  });
});

describe("errors name the statement", () => {
  test.each([0, 1])("FAILED after %i polls has Databricks' message", async (runsFor) => {
    const error = "[TABLE_OR_VIEW_NOT_FOUND] The table `trips` cannot be found.";
    const { agent, latest } = await startSql({ error, runsFor });
    const text = await agent.error("execute_sql", QUERY);
    expect(text).toContain(error);
    expect(text).toContain(latest().id);
  });

  test("CLOSED", async () => {
    const { workspace, agent } = await startSql();
    const { statement_id } = await agent.result("execute_sql", QUERY);
    workspace.statements.expire(statement_id);
    expect(await agent.error("get_sql_result", { statement_id })).toMatch(
      new RegExp(`CLOSED[^]*${statement_id}`),
    );
  });

  describe.each([":id", ":id/result/chunks/:index"])("when GET %s meets", (route) => {
    test.each(Object.entries({ ...FAILURES, "a 429": THROTTLED }))("%s", async (_, failure) => {
      const plan = {
        columns: ["a"],
        rows: [["1"], ["2"]],
        chunkSizes: [1],
        runsFor: route === ":id" ? 1 : 0,
      };
      const { workspace, agent, latest, submits } = await startSql(plan);
      workspace.router.on(`GET ${STATEMENTS}/${route}`, () => failure);
      expect(await agent.error("execute_sql", QUERY)).toContain(latest().id);
      expect(submits()).toHaveLength(1);
      expect(latest().status.state).not.toBe("CANCELED");
    });
  });

  test("another user's statement is not found", async () => {
    const { workspace, agent } = await startSql();
    const { statement_id } = await agent.result("execute_sql", QUERY);
    const headers = { ...agent.headers, authorization: `Bearer ${workspace.identities.issueToken("bob")}` };
    const { isError, content } = await agent.call("get_sql_result", { statement_id }, { headers });
    expect([isError, content[0]!.text]).toEqual([true, expect.stringContaining("404")]);
  });

  test("an id stays one path segment", async () => {
    const { workspace, agent } = await startSql();
    await agent.error("get_sql_result", { statement_id: "a/cancel?b#c" });
    expect(workspace.requests.map(({ path }) => path)).toEqual([`${STATEMENTS}/a%2Fcancel%3Fb%23c`]);
  });
});

describe("cancelling", () => {
  test("cancel_sql stops a statement, without --allow-writes", async () => {
    const { agent } = await startSql(ENDLESS);
    const { statement_id } = await agent.result("execute_sql", NO_WAIT);
    await agent.result("cancel_sql", { statement_id });
    expect(await agent.error("get_sql_result", { statement_id })).toMatch(
      new RegExp(`CANCELED[^]*${statement_id}`),
    );
  });

  test.each([
    ["execute_sql", "submit", `POST ${STATEMENTS}`, "CANCELED"],
    ["execute_sql", "poll", `GET ${STATEMENTS}/:id`, "CANCELED"],
    ["get_sql_result", "poll", `GET ${STATEMENTS}/:id`, "RUNNING"],
  ] as const)(
    "%s, cancelled during a %s on %s, leaves the statement %s",
    async (name, step, route, state) => {
      const { workspace, agent, latest } = await startSql(ENDLESS);
      const args =
        name === "execute_sql"
          ? QUERY
          : { statement_id: (await agent.result("execute_sql", NO_WAIT)).statement_id };
      const caller = new AbortController();
      workspace.router.on(route, (call) => {
        caller.abort();
        return workspace.statements[step](call);
      });
      const request = rpc(
        "http://localhost/mcp",
        "tools/call",
        { name, arguments: args },
        { headers: agent.headers, signal: caller.signal },
      );
      await agent.mcp.fetch(request);
      await vi.waitFor(
        () => expect(agent.log.at(-1)).toMatchObject({ tool: name, outcome: "cancelled" }),
        PATIENCE,
      );
      expect(latest().status.state).toBe(state);
      // Node stops passing an abort on to a Request that has been collected.
      expect(request.signal.aborted).toBe(true);
    },
  );
});

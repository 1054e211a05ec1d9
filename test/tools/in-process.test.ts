import { createTools, type CreateToolsOptions, type McpLogEntry, ToolError } from "dbx-tools-config/tools";
import { expect, test } from "vitest";
import { apiError } from "../fake-workspace/router.ts";
import { resultOf, rpc, startAgent } from "../support/mcp.ts";
import { eventually, failure, ME } from "../support/pooled.ts";
import { counting, startSql, WAREHOUSE } from "../support/sql.ts";

async function setUp(options?: CreateToolsOptions) {
  const scene = await startSql(counting(20_000, 5000));
  const tools = createTools(scene.identity, options);
  return { ...scene, tools, tool: (wanted: string) => tools.find(({ name }) => name === wanted)! };
}

test.each([{}, { allowWrites: true, tags: ["sql", "files"] }] as const)(
  "with %j it lists what the server does, and sends nothing",
  async (options) => {
    const { workspace, identity } = await startSql();
    const { mcp, headers } = startAgent(workspace, options);
    const listed: any = await resultOf(
      await mcp.fetch(rpc("http://localhost/mcp", "tools/list", {}, { headers })),
    );
    const sent = workspace.requests.length;
    expect(JSON.parse(JSON.stringify(createTools(identity, options)))).toEqual(listed.tools);
    expect(workspace.requests).toHaveLength(sent);
  },
);

test("a page and a failure are the server's", async () => {
  const { workspace, tool } = await setUp();
  const agent = startAgent(workspace);
  const read = { statement: "SELECT n", warehouse_id: WAREHOUSE };
  const { rows, columns } = await agent.result("execute_sql", read);
  expect(await tool("execute_sql").execute(read)).toMatchObject({ rows, columns });
  for (const [name, args] of [
    ["execute_sql", {}],
    ["get_job", { job_id: 404 }],
  ] as const) {
    const error = await failure(tool(name).execute(args));
    expect(error).toBeInstanceOf(ToolError);
    expect(error.message).toBe(await agent.error(name, args));
  }
});

test("it logs, tags statements, and masks the token in an error", async () => {
  const log: McpLogEntry[] = [];
  const options = {
    log: (entry: McpLogEntry) => log.push(entry),
    externalId: "acme",
    queryTags: { team: "a" },
  };
  const { workspace, tool, token, last } = await setUp(options);
  await tool("execute_sql").execute({ statement: "SELECT n" });
  expect(last().request).toMatchObject({ query_tags: [{ key: "team", value: "a" }, { key: "mcp_tool" }] });
  workspace.router.on(`GET ${ME}`, () => apiError(400, "BAD_REQUEST", `Not ${token}`));
  expect((await failure(tool("get_current_user").execute())).message).not.toContain(token);
  expect(log).toMatchObject([
    { tool: "execute_sql", outcome: "ok", externalId: "acme", statementId: last().id },
    { tool: "get_current_user", outcome: "error", upstreamStatus: 400 },
  ]);
});

test("an abort cancels the statement, and rejects with its reason", async () => {
  const { workspace, tool, last } = await setUp();
  workspace.statements.plan = { runsFor: Infinity };
  const controller = new AbortController();
  const running = failure(tool("execute_sql").execute({ statement: "SELECT 1" }, controller));
  await eventually(() => expect(last()?.status.state).toBe("RUNNING"));
  controller.abort(new Error("The chat was closed."));
  expect(await running).toBe(controller.signal.reason);
  await eventually(() => expect(last().status.state).toBe("CANCELED"));
});

test("changing one chat's schema changes no other's", async () => {
  const { identity, tool } = await setUp();
  tool("execute_sql").inputSchema.required = [];
  expect(createTools(identity).find(({ name }) => name === "execute_sql")!.inputSchema.required).toEqual([
    "statement",
  ]);
});

test.each([
  [{ tool: ["get_job"] }, "tools"],
  [{ tools: ["get_jbo"] }, "Did you mean get_job?"],
  [{ tools: "get_job" }, "must be a list"],
  [{ tags: ["sqll"] }, "must be a list out of"],
  [{ allowWrites: "false" }, "true or false"],
  [{ externalId: 7 }, "must be a string"],
  [{ customTools: [{ name: "mine" }] }, "must come from defineTool"],
])("%j throws", async (options, message) => {
  const { identity } = await startSql();
  expect(() => createTools(identity, options as never)).toThrow(message);
});

import { expect, test } from "vitest";
import { commandLine, startCommand } from "../support/command.ts";
import { holdCurrentUser, holdStatement, QUERY } from "../support/held.ts";
import { connect, ERAS } from "../support/mcp-clients.ts";
import { gate } from "../support/pooled.ts";
import { startWorkspace, writeProfiles } from "../support/workspace.ts";

const toLine = (message: object) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`;

const CLIENT = { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "t", version: "1" } };
const OPENING = [
  { id: 1, method: "initialize", params: CLIENT },
  { method: "notifications/initialized" },
  { id: 2, method: "tools/call", params: { name: "get_current_user" } },
].map(toLine);
const RUN_QUERY = toLine({ id: 3, method: "tools/call", params: { name: "execute_sql", arguments: QUERY } });

async function setUp() {
  const workspace = await startWorkspace();
  const env = { DATABRICKS_HOST: workspace.url, DATABRICKS_TOKEN: workspace.identities.issueToken("ada") };
  return { workspace, env };
}

const parseLines = (text: string) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

test.each(ERAS)("a %s client lists, calls, receives progress and cancels", async (era) => {
  const { workspace, env } = await setUp();
  const agent = await connect(era, commandLine(["mcp", "--tags", "sql"], env));
  expect(await agent.toolNames()).toEqual(
    "get_current_user execute_sql get_sql_result cancel_sql list_warehouses".split(" "),
  );
  expect((await agent.call("get_current_user")).structuredContent.userName).toBe("ada");
  await expect(agent.call("list_jobs")).rejects.toThrow("not offered");

  const statement = holdStatement(workspace);
  const stop = new AbortController();
  const options = { signal: stop.signal, onprogress: () => stop.abort("enough") };
  await expect(agent.call("execute_sql", QUERY, options)).rejects.toThrow("enough");
  await statement.cancelled;
});

test.each([
  ["mcp --allow-writes", false],
  ["mcp --tags sql,files", true],
])("%s offers files: %s", async (command, isOffered) => {
  const agent = await connect("2025", commandLine(command.split(" "), (await setUp()).env));
  expect((await agent.toolNames()).includes("read_file")).toBe(isOffered);
});

test("it authenticates from a profile, with --scopes", async () => {
  const workspace = await startWorkspace();
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
  writeProfiles({ work: { host: workspace.url, client_id: clientId, client_secret: clientSecret } });
  const line = commandLine(["mcp", "--scopes", "sql,jobs"], { DATABRICKS_CONFIG_PROFILE: "work" });
  const agent = await connect("2025", line);
  expect((await agent.call("get_current_user")).structuredContent.userName).toBe("robot");
  const grant = workspace.requests.find(({ path }) => path.endsWith("/token"));
  expect(new URLSearchParams(grant?.body.toString()).get("scope")).toBe("sql jobs");
});

test("only protocol reaches standard output, invalid input is ignored, and the end of input ends it", async () => {
  const { env } = await setUp();
  const { child, printed, exited } = startCommand(["mcp"], { ...env, DATABRICKS_DEBUG_HEADERS: "true" });
  child.stdin.write(["junk\n", "{}\n", ...OPENING].join(""));
  await printed("stdout", /ada/);
  child.stdin.end();
  const { code, stdout, stderr } = await exited;
  expect(parseLines(stdout)).toMatchObject([1, 2].map((id) => ({ jsonrpc: "2.0", id, result: {} })));
  expect(parseLines(stderr)).toMatchObject([{ tool: "get_current_user", outcome: "ok" }]);
  expect(code).toBe(0);
});

test("a client that goes away leaves no statement running", async () => {
  const { workspace, env } = await setUp();
  const statement = holdStatement(workspace);
  const { child, exited } = startCommand(["mcp"], env);
  child.stdin.write([...OPENING, RUN_QUERY].join(""));
  await statement.polled;
  child.stdin.end();
  await statement.cancelled;
  expect((await exited).code).toBe(0);
});

test("SIGTERM ends a SQL wait with the statement's id, and leaves it running", async () => {
  const { workspace, env } = await setUp();
  const statement = holdStatement(workspace);
  const { child, exited } = startCommand(["mcp"], env);
  child.stdin.write([...OPENING, RUN_QUERY].join(""));
  await statement.polled;
  child.kill("SIGTERM");
  const { code, stdout } = await exited;
  const { result } = parseLines(stdout).find(({ id }) => id === 3);
  expect(result.structuredContent).toMatchObject({ statement_id: "s1", state: "RUNNING" });
  expect(workspace.requests.filter(({ path }) => path.endsWith("/cancel"))).toEqual([]);
  expect(code).toBe(0);
});

test("SIGTERM finishes the call in flight", async () => {
  const { workspace, env } = await setUp();
  const held = holdCurrentUser(workspace);
  const { child, exited, printed } = startCommand(["mcp"], env);
  child.stdin.write(OPENING.join(""));
  await held.arrived;
  child.kill("SIGTERM");
  await printed("stderr", /Stopping/);
  held.release();
  const { code, stdout } = await exited;
  expect(parseLines(stdout)[1].result.structuredContent).toEqual({ userName: "ada" });
  expect(code).toBe(0);
});

test("SIGINT cancels the statement of a running call, even if SIGTERM follows", async () => {
  const { workspace, env } = await setUp();
  const statement = holdStatement(workspace);
  const [asked, answer] = [gate(), gate()];
  workspace.router.on("POST /api/2.0/sql/statements/s1/cancel", () => (asked.open(), answer.opened));
  const { child, exited } = startCommand(["mcp"], env);
  child.stdin.write([...OPENING, RUN_QUERY].join(""));
  await statement.polled;
  child.kill("SIGINT");
  await asked.opened;
  child.kill("SIGTERM");
  answer.open();
  expect(await exited).toMatchObject({ code: 0, signal: null });
});

test("SIGINT cancels a statement that is still being submitted, but none that a call only reads", async () => {
  const { workspace, env } = await setUp();
  const statement = holdStatement(workspace);
  const [submitted, answer] = [gate(), gate()];
  workspace.router.on("POST /api/2.0/sql/statements/?", async () => {
    submitted.open();
    await answer.opened;
    return { statement_id: "s2", status: { state: "PENDING" } };
  });
  const read = { name: "get_sql_result", arguments: { statement_id: "s1" } };
  const { child, exited, printed } = startCommand(["mcp"], env);
  child.stdin.write([...OPENING, RUN_QUERY, toLine({ id: 4, method: "tools/call", params: read })].join(""));
  await Promise.all([submitted.opened, statement.polled]);
  child.kill("SIGINT");
  await printed("stderr", /Stopping/);
  answer.open();
  await exited;
  const cancels = workspace.requests.map(({ path }) => path).filter((path) => path.endsWith("/cancel"));
  expect(cancels).toEqual(["/api/2.0/sql/statements/s2/cancel"]);
});

test.each([
  [[], "0s"],
  [["--rate-limit", "100"], "5s"],
])("with %j, Databricks may hold back a statement's id for %s", async (flags, wait_timeout) => {
  const { workspace, env } = await setUp();
  const agent = await connect("2025", commandLine(["mcp", ...flags], env));
  expect((await agent.call("execute_sql", { statement: "SELECT 1" })).structuredContent.rows).toHaveLength(3);
  expect([...workspace.statements.all.values()]).toMatchObject([{ request: { wait_timeout } }]);
});

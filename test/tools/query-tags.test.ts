import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { expect, test } from "vitest";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { commandLine, startCommand, startHttpCommand } from "../support/command.ts";
import { connect } from "../support/mcp-clients.ts";
import { rpc, startAgent } from "../support/mcp.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { startWorkspace } from "../support/workspace.ts";

const QUERY = { statement: "SELECT 1" };
const CALL = { name: "execute_sql", arguments: QUERY };
const queryTags = { team: "data" };

const manyTags = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, "v"]));

/** The tags of each statement, as `key=value`. */
function tagsSent({ statements }: FakeWorkspace) {
  return [...statements.all.values()].map(({ request }) => {
    const { query_tags } = request as { query_tags?: { key: string; value: string }[] };
    return query_tags?.map(({ key, value }) => `${key}=${value}`);
  });
}

test("no tags are sent unless they are asked for", async () => {
  const { workspace, mcp, url, client } = await startPortal();
  await mcp.fetch(rpc(url, "tools/call", CALL, { headers: bearerHeader(await client.signIn()) }));
  expect(tagsSent(workspace)).toEqual([undefined]);
});

test("a statement names its link or its portal, and neither a person nor a token", async () => {
  const scene = await startPortal({}, { mcp: { queryTags } });
  const { workspace, mcp, url, client, connections } = scene;
  const link = await connections.createLink(await scene.connectUser());
  await mcp.fetch(rpc(link.url, "tools/call", CALL));
  await mcp.fetch(rpc(url, "tools/call", CALL, { headers: bearerHeader(await client.signIn()) }));
  expect(tagsSent(workspace)).toEqual([
    ["team=data", "mcp_tool=execute_sql", `mcp_link_id=${link.id}`],
    ["team=data", "mcp_tool=execute_sql", `mcp_portal_id=${scene.id}`],
  ]);
});

test("the most tags allowed, with ours, are the twenty that Databricks keeps", async () => {
  const { workspace, mcp, url, client } = await startPortal({}, { mcp: { queryTags: manyTags(18) } });
  await mcp.fetch(rpc(url, "tools/call", CALL, { headers: bearerHeader(await client.signIn()) }));
  expect(tagsSent(workspace)[0]).toHaveLength(20);
});

test("call_function's statement has its own tool's name", async () => {
  const workspace = await startWorkspace();
  const names = { catalog_name: "main", schema_name: "sales", name: "today", full_name: "main.sales.today" };
  workspace.router.on("GET /api/2.1/unity-catalog/functions/:name", () => ({ ...names, data_type: "DATE" }));
  const agent = startAgent(workspace, { queryTags, allowWrites: true });
  await agent.result("call_function", { name: names.full_name });
  expect(tagsSent(workspace)).toEqual([["team=data", "mcp_tool=call_function"]]);
});

test.each([
  [{ "": "a" }, "1 to 128"],
  [{ ["k".repeat(129)]: "a" }, "1 to 128"],
  ...[",", ":", "-", "/", "=", "."].map((mark) => [{ [`a${mark}b`]: "a" }, "none of the characters"]),
  [{ "@@team": "a" }, "reserved"],
  [{ mcp_link_id: "a" }, "reserved"],
  [{ team: "v".repeat(129) }, '"team", whose value'],
  [{ team: 1 }, "must be a string"],
  [manyTags(19), "18 tags at most"],
  ["team=data", "must be an object"],
  [new Map([["team", "data"]]), "must be an object"],
] as [any, string][])("bad tags stop the start: case %#", (given, problem) => {
  expect(() => createDatabricksMcp({ queryTags: given })).toThrow(problem);
});

test("--query-tags works over stdio and HTTP", async () => {
  const workspace = await startWorkspace();
  const token = workspace.identities.issueToken("ada");
  const env = { DATABRICKS_HOST: workspace.url, DATABRICKS_TOKEN: token };
  const flags = ["--query-tags", "team=data science, env=prod", "--query-tags", "rule=a=b"];
  await (await connect("2025", commandLine(["mcp", ...flags], env))).call("execute_sql", QUERY);
  const { url } = await startHttpCommand(flags, env);
  await fetch(rpc(url, "tools/call", CALL, { headers: { authorization: `Bearer ${token}` } }));
  const wanted = ["team=data science", "env=prod", "rule=a=b", "mcp_tool=execute_sql"];
  expect(tagsSent(workspace)).toEqual([wanted, wanted]);
});

test.each([
  ["team:data", "must be pairs"],
  ["team=a,team=b", 'has the tag "team" twice'],
  ["cost-center=7", 'has the tag "cost-center", whose key'],
  ["=7 --http --port 0", "has the tag"],
])("--query-tags %s exits with 2", async (flags, problem) => {
  const { code, stderr } = await startCommand(["mcp", "--query-tags", ...flags.split(" ")]).exited;
  expect(stderr).toContain(`--query-tags ${problem}`);
  expect(code).toBe(2);
});

// Choosing tools one by one, at the server, a link and a portal.
import { defineSqlTool } from "dbx-tools-config/tools";
import { expect, test } from "vitest";
import { setUpInMemory } from "../connections/memory-place.ts";
import { startAgent, toolsAt } from "../support/mcp.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { startWorkspace } from "../support/workspace.ts";

const ME = "get_current_user";
const sqlTool = (name: string) => defineSqlTool({ name, description: "Counts.", statement: "SELECT 1" });

test.each([
  [{ tools: [] }, []],
  [{ tools: ["list_jobs"] }, ["list_jobs"]],
  [{ tools: ["execute_sql"] }, ["execute_sql", "get_sql_result", "cancel_sql"]],
  [{ tools: ["run_job"] }, []],
  [{ tools: ["run_job"], allowWrites: true }, ["run_job", "get_job_run"]],
  [{ tools: ["get_job"], tags: ["clusters"] }, ["get_job", "list_clusters", "get_cluster"]],
] as const)("%j means the same at the server, a link and a portal", async (selection, expected) => {
  const server = await startPortal(selection, { mcp: { allowWrites: true } });
  const { workspace, connections, mcp, connectUser, url, client } = server;
  const agent = startAgent(workspace, selection);
  const link = await connections.createLink(await connectUser(), selection);
  const offers = [
    await toolsAt(agent.mcp, "http://localhost/mcp", agent.headers),
    await toolsAt(mcp, link.url),
    await toolsAt(mcp, url, bearerHeader(await client.signIn())),
  ];
  for (const offered of offers) expect(offered.sort()).toEqual([ME, ...expected].sort());
});

test("a link gets only what the server allows too, and cannot call the rest", async () => {
  const { workspace, open, connectRobot } = await setUpInMemory();
  const { connections, mcp, call } = open({ mcp: { tools: ["get_job", "list_clusters"] } });
  const { url } = await connections.createLink(await connectRobot(), {
    tags: ["jobs"],
    tools: ["get_table"],
  });
  expect(await toolsAt(mcp, url)).toEqual([ME, "get_job"]);
  const sent = workspace.requests.length;
  for (const name of ["list_jobs", "list_clusters", "get_table"])
    await expect(call(url, name)).rejects.toThrow(name);
  expect(workspace.requests).toHaveLength(sent);
});

test("a tool that is added to a portal needs a new consent, and one that is removed goes at once", async () => {
  const { connections, mcp, id, url, client } = await startPortal({ tools: ["get_job", "list_jobs"] });
  const earlier = bearerHeader(await client.signIn());
  await connections.updatePortal(id, { tools: ["get_job", "get_table"] });
  expect(await toolsAt(mcp, url, earlier)).toEqual([ME, "get_job"]);
  expect((await toolsAt(mcp, url, bearerHeader(await client.signIn()))).sort()).toEqual([
    ME,
    "get_job",
    "get_table",
  ]);
});

test("a misspelt name is rejected, with or without a server in the process", async () => {
  const { workspace, connections, connectUser, id } = await startPortal();
  const tools = ["get_jbo"];
  expect(() => startAgent(workspace, { tools })).toThrow("Did you mean get_job?");
  await expect(connections.createLink(await connectUser(), { tools })).rejects.toThrow("get_jbo");
  await expect(connections.updatePortal(id, { tools })).rejects.toThrow("get_jbo");
});

test("/mcp offers the operator's tools unless tools leaves them out, and a link only by name", async () => {
  const { workspace, open, connectRobot } = await setUpInMemory();
  const customTools = [sqlTool("first"), sqlTool("second")];
  const atMcp = (options: object) => {
    const { mcp, headers } = startAgent(workspace, { customTools, ...options });
    return toolsAt(mcp, "http://localhost/mcp", headers);
  };
  expect(await atMcp({ tags: [] })).toEqual([ME, "first", "second"]);
  expect(await atMcp({ tools: ["second"] })).toEqual([ME, "second"]);

  const { connections, mcp } = open({ mcp: { customTools } });
  const id = await connectRobot();
  expect(await toolsAt(mcp, (await connections.createLink(id)).url)).not.toContain("first");
  expect(await toolsAt(mcp, (await connections.createLink(id, { tools: ["first"] })).url)).toEqual([
    ME,
    "first",
  ]);
});

test("a link to the operator's tool never gets ours of that name, nor the reverse", async () => {
  const { open, connections, mcp, connectRobot } = await setUpInMemory();
  const shadowing = open({ mcp: { customTools: [sqlTool("list_jobs")] } });
  const [id, tools] = [await connectRobot(), ["list_jobs"]];
  const toOurs = await connections.createLink(id, { tools });
  const toTheirs = await shadowing.connections.createLink(id, { tools });
  expect((await shadowing.call(toTheirs.url, "list_jobs")).structuredContent).toHaveProperty("rows");
  expect([await toolsAt(mcp, toTheirs.url), await toolsAt(shadowing.mcp, toOurs.url)]).toEqual([[ME], [ME]]);
});

test("with every tool and many of the operator's, the consent page lists them and its cookie fits", async () => {
  const customTools = Array.from({ length: 60 }, (_, n) => sqlTool(`report_${n}_${"x".repeat(50)}`));
  const everything = startAgent(await startWorkspace(), { allowWrites: true, customTools });
  const tools = await toolsAt(everything.mcp, "http://localhost/mcp", everything.headers);
  const { mcp, url, client } = await startPortal(
    { tools, allowWrites: true },
    { mcp: { allowWrites: true, customTools } },
  );
  expect(await (await mcp.fetch(new Request(client.authorizeUrl()))).text()).toMatch(/report.59/i);
  expect((await client.begin()).departure.headers.get("set-cookie")!.length).toBeLessThan(4096);
  expect(await toolsAt(mcp, url, bearerHeader(await client.signIn()))).toEqual(tools);
});

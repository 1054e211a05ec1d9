// A host shows nothing of a server that exits, so one without credentials starts, and says what to do in each call.
import { appendFileSync, copyFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { FakeCli } from "../fake-workspace/cli.ts";
import { startCommand } from "../support/command.ts";
import type { ToolResult } from "../support/mcp.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace, writeProfiles } from "../support/workspace.ts";

const CLIENT = { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "t", version: "1" } };

async function startServer(flags: string[], env?: Record<string, string>) {
  const { child, exited, printed } = startCommand(["mcp", ...flags], env);
  let lastId = 0;
  async function request(method: string, params: object) {
    const id = ++lastId;
    child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);
    const [line] = await printed("stdout", new RegExp(`^.*"id":${id}[,}].*\\n`, "m"));
    return JSON.parse(line).result;
  }
  await request("initialize", CLIENT);
  async function call(name: string, args = {}): Promise<string> {
    const { content }: ToolResult = await request("tools/call", { name, arguments: args });
    return content[0]!.text;
  }
  return {
    child,
    exited,
    printed,
    request,
    call,
    whoAmI: () => call("get_current_user"),
    end: () => (child.stdin.end(), exited),
  };
}

/** Replaces the file that `writeProfiles` wrote. */
function rewriteProfiles(profiles: Parameters<typeof writeProfiles>[0]): void {
  const draft = writeProfiles(profiles, "draft");
  copyFileSync(draft, join(dirname(draft), ".databrickscfg"));
}

async function setUp() {
  const workspace = await startWorkspace();
  const cli = new FakeCli(temporaryDirectory());
  const host = workspace.url;
  return {
    workspace,
    cli,
    host,
    withToken: { host, token: workspace.identities.issueToken("ada") },
    withLogin: { host, auth_type: "databricks-cli", databricks_cli_path: cli.path },
  };
}

test("a missing profile is named in each call, and used, with its warehouse, once it is there", async () => {
  const { workspace, withToken } = await setUp();
  writeProfiles({ other: withToken });
  const server = await startServer(["--profile", "dev"]);
  expect((await server.request("tools/list", {})).tools).not.toHaveLength(0);
  for (const _ of [1, 2]) expect(await server.whoAmI()).toMatch(/no profile "dev".*\n.*tell the user/);
  expect(workspace.requests).toEqual([]);

  const warehouse_id = [...workspace.warehouses.all.keys()].at(-1)!;
  rewriteProfiles({ dev: { ...withToken, warehouse_id } });
  expect(await server.call("execute_sql", { statement: "SELECT 1" })).toContain("Amsterdam");
  expect(JSON.parse(workspace.requests[0]!.body.toString())).toMatchObject({ warehouse_id });
  expect(await server.end()).toMatchObject({ code: 0, stderr: expect.stringContaining('no profile "dev"') });
});

test("an expired login gives the CLI's advice, and works after a new one", async () => {
  const { workspace, cli, withLogin } = await setUp();
  writeProfiles({ dev: withLogin });
  const server = await startServer(["--profile", "dev"]);
  expect(await server.whoAmI()).toContain("databricks auth login --profile dev");
  cli.holds(workspace.identities.issueToken("ada"));
  expect(await server.whoAmI()).toContain('"userName":"ada"');
  expect((await server.end()).code).toBe(0);
});

test("credentials that never worked are printed, and the exit code is 1", async () => {
  const { withLogin } = await setUp();
  writeProfiles({ DEFAULT: withLogin });
  const server = await startServer([]);
  expect(await server.end()).toMatchObject({ code: 1, stderr: expect.stringContaining("auth login") });
});

test("a service principal's wrong secret gives exit code 1 too", async () => {
  const { host } = await setUp();
  writeProfiles({ DEFAULT: { host, client_id: "nobody", client_secret: "wrong-secret" } });
  const server = await startServer([]);
  expect(await server.whoAmI()).toContain("credentials were rejected");
  expect((await server.end()).code).toBe(1);
});

test("on a terminal it fails at once", async () => {
  // Node cannot open a terminal, so standard input only claims to be one.
  const preload = join(temporaryDirectory(), "terminal.mjs");
  writeFileSync(preload, "process.stdin.isTTY = true;");
  const env = { NODE_OPTIONS: `--import=${pathToFileURL(preload).href}` };
  const { code, stderr } = await startCommand(["mcp", "--profile", "dev"], env).exited;
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringMatching(/^.*No Databricks credentials.*\n$/),
  });
});

test("a CLI that hangs delays neither the start nor the end", async () => {
  const { cli, withLogin } = await setUp();
  cli.hangs();
  writeProfiles({ DEFAULT: withLogin });
  const server = await startServer([]);
  expect((await server.request("tools/list", {})).tools).not.toHaveLength(0);
  server.child.kill("SIGINT");
  expect((await server.exited).code).toBe(0);
});

test("a retry does not follow default_profile to another profile", async () => {
  const { workspace, withLogin, withToken } = await setUp();
  const profiles = { dev: withLogin, admin: withToken };
  writeProfiles({ __settings__: { default_profile: "dev" }, ...profiles });
  const server = await startServer([]);
  expect(await server.whoAmI()).toContain("auth login");
  rewriteProfiles({ __settings__: { default_profile: "admin" }, ...profiles });
  expect(await server.whoAmI()).toContain("no longer [dev]. Restart");
  expect(workspace.requests).toEqual([]);
});

test.each([
  ["cannot assume it", {}],
  ["cannot be read", { auth_type: "external-browser" }],
])("a retry does not drop the role of a profile that %s", async (_, fault) => {
  const { workspace, withToken } = await setUp();
  writeProfiles({ DEFAULT: { ...withToken, group_id: "123", ...fault } });
  const server = await startServer([]);
  expect(await server.whoAmI()).toContain("No Databricks credentials");
  rewriteProfiles({ DEFAULT: withToken });
  expect(await server.whoAmI()).toMatch(/group_id.*has changed. Restart/);
  expect(workspace.requests).toEqual([]);
});

test("a retry does not move on from a default_profile that was missing", async () => {
  const { withToken } = await setUp();
  writeProfiles({ __settings__: { default_profile: "dev" }, DEFAULT: withToken });
  const server = await startServer([]);
  expect(await server.whoAmI()).toContain('no profile "dev"');
  rewriteProfiles({ DEFAULT: withToken });
  expect(await server.whoAmI()).toContain("no longer [dev]. Restart");
});

test("a retry does not drop the role of a profile in a file with a stray line", async () => {
  const { withToken } = await setUp();
  appendFileSync(writeProfiles({ dev: { ...withToken, group_id: "123" } }), "\nstray line\n");
  const server = await startServer(["--profile", "dev"]);
  expect(await server.whoAmI()).toContain("is not a setting");
  rewriteProfiles({ dev: withToken });
  expect(await server.whoAmI()).toMatch(/group_id.*has changed. Restart/);
});

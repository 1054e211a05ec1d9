import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { describe, expect, test, vi } from "vitest";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { commandLine, startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { rpc, startAgent } from "../support/mcp.ts";
import { jsonOf } from "../support/portal.ts";
import { freePort } from "../support/redis.ts";
import { beginSignIn, signIn } from "../support/sign-in.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";
import { claude } from "./claude.ts";
import { codex, runCodex } from "./codex.ts";
import { copilot } from "./copilot.ts";
import { gemini } from "./gemini.ts";
import type { Host, McpServer } from "./host.ts";
import { call, converse, type Script } from "./model.ts";
import { type Sandbox, startSandbox } from "./sandbox.ts";

vi.setConfig({ testTimeout: 120_000 });

const HOSTS = [codex, gemini, claude, copilot];

// More than one page holds, so the first is as large as a page gets.
const ROWS = Array.from({ length: 700 }, (_, index) => [
  String(index),
  `Trip ${index} from Amsterdam to Lima`,
]);

async function startServer(workspace: FakeWorkspace) {
  const port = String(await freePort());
  const origin = `http://127.0.0.1:${port}`;
  await startHttpCommand(
    ["--public-url", origin, "--allow-host", workspace.url, "--data-dir", temporaryDirectory()],
    { PORT: port, DBX_TOOLS_SECRET_KEY: SECRET_KEY, DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN },
  );
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
  return {
    origin,
    app: { host: workspace.url, client_id: workspace.oauth.addApp(`${origin}/oauth/callback`).clientId },
    create: async (path: string, body: object) =>
      jsonOf(await fetch(`${origin}/admin${path}`, { method: "POST", headers, body: JSON.stringify(body) })),
  };
}

const WAYS: Record<string, (workspace: FakeWorkspace) => Promise<McpServer>> = {
  async stdio({ url, identities }) {
    const credentials = { DATABRICKS_HOST: url, DATABRICKS_TOKEN: identities.issueToken("ada") };
    const { command, args, env } = commandLine(["mcp"], credentials);
    return { command, args, env };
  },
  async headers(workspace) {
    const { origin } = await startServer(workspace);
    const authorization = `Bearer ${workspace.identities.issueToken("ada")}`;
    return { url: `${origin}/mcp`, headers: { "x-databricks-host": workspace.url, authorization } };
  },
  async link(workspace) {
    const { app, create } = await startServer(workspace);
    const { id, connect_url } = await create("/connections", { ...app, grant: "authorization_code" });
    await signIn(connect_url);
    const { url } = await create(`/connections/${id}/links`, {});
    return { url };
  },
};

function* readTrips(): Script<{ misspelt: string; user: string; pages: unknown[][] }> {
  const statement = "SELECT * FROM trips";
  const { userName } = yield* call("get_current_user");
  const misspelt = yield { name: "execute_sql", args: { statement, row_limt: 1 } };
  const { statement_id, state } = yield* call("execute_sql", { statement, wait_seconds: 0 });
  expect(state).toBe("PENDING");
  const first = yield* call("get_sql_result", { statement_id });
  const second = yield* call("get_sql_result", { statement_id, page_token: first.next_page_token });
  return { misspelt, user: userName, pages: [first.rows, second.rows] };
}

async function expectToWork(host: Host, sandbox: Sandbox, server: McpServer, workspace: FakeWorkspace) {
  workspace.statements.plan = { columns: ["id", "trip"], rows: ROWS, runsFor: 3 };
  const { tools, outcome } = await converse(host, sandbox, server, readTrips());
  expect(outcome.user).toBe("ada");
  expect(outcome.pages.flat()).toEqual(ROWS);
  expect(outcome.misspelt).toMatch(/row_limt|additional properties/);

  const listing = await jsonOf(
    await startAgent(workspace).mcp.fetch(rpc("http://localhost/mcp", "tools/list", {})),
  );
  expect(namesOf(tools)).toEqual(namesOf(listing.result.tools));
  expect(tools.find(({ name }) => name === "execute_sql")!.parameters.properties).toMatchObject({
    row_limit: { description: expect.stringContaining("default 1000") },
    wait_seconds: { description: expect.stringContaining("0 to 600") },
  });
}

function namesOf(tools: { name: string }[]): string[] {
  return tools.map(({ name }) => name).toSorted();
}

describe.each(HOSTS)("$name", (host) => {
  test.each(Object.keys(WAYS))("lists the tools, waits for SQL and reads two pages, by %s", async (way) => {
    const workspace = await startWorkspace();
    await expectToWork(host, await startSandbox(), await WAYS[way]!(workspace), workspace);
  });
});

test("every host sits through a call that outlasts the interval between keep-alives", async () => {
  async function runSlowSql(host: Host) {
    const workspace = await startWorkspace();
    const { statements } = workspace;
    statements.plan = () => {
      setTimeout(() => statements.all.forEach(({ id }) => statements.finish(id)), 16_000);
      return { columns: ["n"], rows: [["1"]], runsFor: Infinity };
    };
    const script = call("execute_sql", { statement: "SELECT 1" });
    const { outcome } = await converse(host, await startSandbox(), await WAYS.headers!(workspace), script);
    return outcome.rows;
  }
  expect(await Promise.all(HOSTS.map(runSlowSql))).toEqual(HOSTS.map(() => [["1"]]));
});

/** Runs `codex mcp login`, and plays the browser. */
async function logIn(sandbox: Sandbox, url: string): Promise<void> {
  const login = runCodex(sandbox, { url }, ["mcp", "login", "databricks"]);
  async function browse(): Promise<void> {
    for await (const line of createInterface(login.child.stdout!)) {
      const [authorizeUrl] = /http:\S+\/authorize\?\S+/.exec(line) ?? [];
      if (!authorizeUrl) continue;
      const back = await (await beginSignIn(authorizeUrl)).finish();
      expect((await fetch(back.headers.get("location")!)).status).toBe(200);
    }
  }
  await Promise.all([login, browse()]);
}

test("Codex signs in at a portal, and refreshes its token", async () => {
  const [workspace, sandbox] = [await startWorkspace(), await startSandbox()];
  const { app, create } = await startServer(workspace);
  const { url } = await create("/portals", app);
  await logIn(sandbox, url);
  await expectToWork(codex, sandbox, { url }, workspace);

  const file = ".codex/.credentials.json";
  const stored = () => Object.entries<any>(JSON.parse(readFileSync(join(sandbox.home, file), "utf8")))[0]!;
  const [key, before] = stored();
  // As an hour later: Codex knows that the token has expired, and the server would reject it.
  sandbox.write(file, JSON.stringify({ [key]: { ...before, access_token: "expired", expires_at: 1 } }));
  const { outcome } = await converse(codex, sandbox, { url }, call("get_current_user"));
  expect(outcome.userName).toBe("ada");
  const [, after] = stored();
  expect(after.refresh_token).not.toBe(before.refresh_token);
});

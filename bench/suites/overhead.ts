// What the command costs beyond the least that could do its job.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { median, race } from "../measure.ts";
import { type Identity, type RemoteServer, withRemoteServer } from "../remote-server.ts";
import { type RemoteWorkspace, withRemoteWorkspace } from "../remote-workspace.ts";
import type { Row } from "../report.ts";

const COMMAND = "../dist/cli/main.js";
const TENANTS = 100;
const CALLS_AT_ONCE = 20;
const CALLS_PER_TURN = 2000;
const WARM_UP_TURNS = 3;
const TURNS = 5;
const STARTS = 15;

const CLIENT = { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "b", version: "1" } };
const OPENING = [
  { id: 1, method: "initialize", params: CLIENT },
  { method: "notifications/initialized" },
  { id: 2, method: "tools/list" },
].map((message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);

/** In microseconds. */
async function cpuPerCall(server: RemoteServer, tenants: Identity[]): Promise<number> {
  const before = await server.cpu();
  let sent = 0;
  const lane = async () => {
    while (sent < CALLS_PER_TURN) {
      const index = sent++ % TENANTS;
      const { userName } = await server.call("get_current_user", {}, tenants[index]!);
      assert.equal(userName, `tenant-${index}`);
    }
  };
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, lane));
  return (((await server.cpu()) - before) * 1000) / CALLS_PER_TURN;
}

/** The same calls, in a chat for each tenant. Each chat gets its identity and its tools anew. */
async function cpuPerCallInProcess(agent: RemoteServer, tenants: Identity[]): Promise<number> {
  const before = await agent.cpu();
  const callsEach = CALLS_PER_TURN / TENANTS;
  const asHeaders = tenants.map(({ authorization = "", ...rest }) => ({
    ...rest,
    "x-databricks-token": authorization.replace("Bearer ", ""),
  }));
  const users = await agent.rpc("chats", { tenants: asHeaders, callsEach, atOnce: CALLS_AT_ONCE });
  const expected = tenants.map((_, index) => Array.from({ length: callsEach }, () => `tenant-${index}`));
  assert.deepEqual(users, expected);
  return (((await agent.cpu()) - before) * 1000) / CALLS_PER_TURN;
}

async function cpu(workspace: RemoteWorkspace): Promise<Row[]> {
  const { url, ca } = workspace;
  const users = Array.from({ length: TENANTS }, (_, index) => `tenant-${index}`);
  const tokens = await workspace.ask("issueTokens", users);
  const tenants = tokens.map((token) => ({ "x-databricks-host": url, authorization: `Bearer ${token}` }));
  const ours: number[] = [];
  const plain: number[] = [];
  const inProcess: number[] = [];
  await withRemoteServer([COMMAND, "mcp", "--http", "--port", "0", "--allow-host", url], ca, (server) =>
    withRemoteServer(["programs/plain-proxy.mjs", url], ca, (proxy) =>
      withRemoteServer(["programs/own-agent.mjs", url], ca, async (agent) => {
        while (ours.length < WARM_UP_TURNS + TURNS) {
          ours.push(await cpuPerCall(server, tenants));
          plain.push(await cpuPerCall(proxy, tenants));
          inProcess.push(await cpuPerCallInProcess(agent, tenants));
        }
      }),
    ),
  );
  const warm = (turns: number[]): number => median(turns.slice(-TURNS));
  return [
    {
      name: "CPU per call / a plain proxy",
      value: warm(ours),
      baseline: warm(plain),
      unit: "µs",
      target: { times: 6 },
    },
    {
      name: "CPU per call in process / over HTTP",
      value: warm(inProcess),
      baseline: warm(ours),
      unit: "µs",
      target: { times: 0.5 },
    },
  ];
}

async function listTools([program, ...args]: [string, ...string[]], env: NodeJS.ProcessEnv): Promise<void> {
  const path = fileURLToPath(new URL(`../${program}`, import.meta.url));
  const child = spawn(process.execPath, [path, ...args], { env, stdio: ["pipe", "pipe", "inherit"] });
  try {
    child.stdin.write(OPENING.join(""));
    for await (const line of createInterface(child.stdout))
      if (JSON.parse(line).result.tools?.length > 0) return;
    assert.fail(`${program} listed no tools.`);
  } finally {
    child.kill("SIGKILL");
  }
}

async function startUp(workspace: RemoteWorkspace): Promise<Row> {
  const HOME = mkdtempSync(join(tmpdir(), "dbx-bench-"));
  const [token] = await workspace.ask("issueTokens", ["ada"]);
  const env = { HOME, DATABRICKS_HOST: workspace.url, DATABRICKS_TOKEN: token };
  const times = await race(
    {
      value: () => listTools([COMMAND, "mcp"], env),
      baseline: () => listTools(["programs/obvious-stdio.mjs"], env),
    },
    STARTS,
  ).finally(() => rmSync(HOME, { recursive: true }));
  return {
    name: "first tools/list over stdio / an empty server",
    ...times,
    unit: "ms",
    target: { times: 0.75 },
  };
}

export default function overhead(): Promise<Row[]> {
  return withRemoteWorkspace(async (workspace) => [...(await cpu(workspace)), await startUp(workspace)]);
}

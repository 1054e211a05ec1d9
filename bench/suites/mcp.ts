import assert from "node:assert/strict";
import { whyNotReadOnly } from "../../test/support/read-only.ts";
import { race } from "../measure.ts";
import { type Identity, type RemoteServer, withRemoteServer } from "../remote-server.ts";
import { type RemoteWorkspace, withRemoteWorkspace } from "../remote-workspace.ts";
import type { Row } from "../report.ts";

const TENANTS = 100;
const CALLS_AT_ONCE = 20;
const CALLS_PER_TURN = 200;
const RESULT_ROWS = 200_000;
const PEAK_MB = 300;

/** Statements that repeat one piece, each hard on another part of the read-only check. */
const SHAPES: ((count: number) => string)[] = [
  (count) => `SELECT ${"f(a.b, 'c'), ".repeat(count)} 1`,
  (count) => `${"((((((".repeat(count)}SELECT 1${"))))))".repeat(count)}`,
  (count) => `WITH ${"a AS (TABLE b), ".repeat(count)} c AS (TABLE d) TABLE c`,
  (count) => `SELECT ${"IDENTIFIER(".repeat(count)}'a'${")".repeat(count)}`,
  (count) => `SELECT 1 ${"/* -- ".repeat(count)}${"' */ ".repeat(count)}`,
  (count) => `SELECT \`${"a``".repeat(count * 4)}\`, '${"\\'".repeat(count * 4)}'`,
];

async function linearCheck(): Promise<Row> {
  const rows: Row[] = [];
  for (const shape of SHAPES) {
    const [once, tenth] = [shape(50_000), shape(5000)];
    const check = (sql: string) => assert.equal(whyNotReadOnly(sql), undefined);
    const { long, short } = await race(
      { long: () => check(once), short: () => Array<string>(10).fill(tenth).forEach(check) },
      5,
    );
    const name = "read-only check, worst shape: one statement / ten a tenth as long";
    rows.push({ name, value: long, baseline: short, unit: "ms", target: { times: 3 } });
  }
  return rows.toSorted((a, b) => b.value / b.baseline - a.value / a.baseline)[0]!;
}

function withOurServer<T>(
  { url, ca }: RemoteWorkspace,
  work: (server: RemoteServer) => Promise<T>,
): Promise<T> {
  return withRemoteServer(
    ["../dist/cli/main.js", "mcp", "--http", "--port", "0", "--allow-host", url],
    ca,
    work,
  );
}

async function addTenants(workspace: RemoteWorkspace): Promise<Identity[]> {
  const tenants: Identity[] = [];
  while (tenants.length < TENANTS) {
    const { clientId, clientSecret } = await workspace.ask("addServicePrincipal", `tenant-${tenants.length}`);
    tenants.push({
      "x-databricks-host": workspace.url,
      "x-databricks-client-id": clientId,
      "x-databricks-client-secret": clientSecret,
    });
  }
  return tenants;
}

async function load(server: RemoteServer, tenants: Identity[], calls: number): Promise<void> {
  let sent = 0;
  const lane = async () => {
    while (sent < calls) {
      const index = sent++ % TENANTS;
      const { userName } = await server.call("get_current_user", {}, tenants[index]!);
      assert.equal(userName, `tenant-${index}`);
    }
  };
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, lane));
}

async function steadyMemory(server: RemoteServer, tenants: Identity[]): Promise<Row[]> {
  await load(server, tenants, 10_000);
  const before = await server.memory();
  await load(server, tenants, 90_000);
  const after = await server.memory();
  const row = (kind: "heap" | "resident", plus: number): Row => {
    const name = `${kind} after 100,000 calls / 10,000`;
    return { name, value: after[kind], baseline: before[kind], unit: "MB", target: { plus } };
  };
  return [row("heap", 2), row("resident", 30)];
}

async function speed(server: RemoteServer, tenants: Identity[], ca: string): Promise<Row> {
  const { tools } = await server.rpc("tools/list", {});
  const { ours, theirs } = await withRemoteServer(
    ["programs/obvious-mcp.mjs", JSON.stringify(tools)],
    ca,
    (obvious) =>
      race(
        {
          ours: () => load(server, tenants, CALLS_PER_TURN),
          theirs: () => load(obvious, tenants, CALLS_PER_TURN),
        },
        5,
      ),
  );
  const [value, baseline] = [ours / CALLS_PER_TURN, theirs / CALLS_PER_TURN];
  return {
    name: "time per call / the obvious server",
    value,
    baseline,
    unit: "ms",
    target: { times: 1 / 3 },
  };
}

async function paging(
  workspace: RemoteWorkspace,
  tenant: Identity,
  chunks: number,
  rows: number,
): Promise<Row> {
  assert((await workspace.ask("planResult", RESULT_ROWS, chunks)) >= 20e6);
  return withOurServer(workspace, async (server) => {
    const { resident: idle } = await server.memory();
    let page = await server.call("execute_sql", { statement: "TABLE big", row_limit: RESULT_ROWS }, tenant);
    let count = 0;
    for (;;) {
      for (const [id] of page.rows) assert.equal(Number(id), count++);
      const { statement_id, next_page_token: page_token } = page;
      if (!page_token || count >= rows) break;
      page = await server.call("get_sql_result", { statement_id, page_token }, tenant);
    }
    assert(count >= rows);
    const { peak } = await server.memory();
    const name = `peak resident, paging 20 MB in ${chunks} chunk${chunks > 1 ? "s" : ""} / idle`;
    return { name, value: peak, baseline: idle, unit: "MB", target: { plus: Math.floor(PEAK_MB - idle) } };
  });
}

export default async function mcp(): Promise<Row[]> {
  const served = await withRemoteWorkspace(async (workspace) => {
    const tenants = await addTenants(workspace);
    const rows = await withOurServer(workspace, async (server) => [
      ...(await steadyMemory(server, tenants)),
      await speed(server, tenants, workspace.ca),
    ]);
    rows.push(await paging(workspace, tenants[0]!, 10, RESULT_ROWS));
    // A page reads its chunk as far as its own rows, so the later ones would take minutes in all.
    rows.push(await paging(workspace, tenants[0]!, 1, RESULT_ROWS / 10));
    return rows;
  });
  // Last, since a child's peak starts from the size of this process.
  return [...served, await linearCheck()];
}

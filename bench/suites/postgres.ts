import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type ConnectionStore,
  createConnections,
  postgresStore,
  redisStore,
} from "dbx-tools-config/connections";
import { Redis } from "ioredis";
import { Pool } from "pg";
import { Keyring } from "../../src/storage/keyring.ts";
import { PostgresCluster } from "../../test/support/postgres-server.ts";
import { race } from "../measure.ts";
import { withRemoteServer } from "../remote-server.ts";
import { type RemoteWorkspace, withRemoteWorkspace } from "../remote-workspace.ts";
import type { Row } from "../report.ts";

const KEY = randomUUID();
const TABLE = "dbx_tools_config_records";

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function open({ url: host, ca }: RemoteWorkspace, store: ConnectionStore) {
  const options = { store, secretKey: KEY, publicUrl: "http://localhost", allowedHosts: [host], ca };
  return createConnections({ ...options, logEvent() {} });
}

async function connect(workspace: RemoteWorkspace, store: ConnectionStore) {
  const connections = open(workspace, store);
  const principal = await workspace.ask("addServicePrincipal", "robot");
  const { id } = await connections.create({ host: workspace.url, grant: "client_credentials", ...principal });
  return { connections, id };
}

/** `flags` give the command the same store. */
async function withLink<T>(
  workspace: RemoteWorkspace,
  store: ConnectionStore,
  flags: string[],
  work: (call: () => Promise<void>) => Promise<T>,
): Promise<T> {
  const { connections, id } = await connect(workspace, store);
  const { pathname } = new URL((await connections.createLink(id)).url);
  await connections.close();
  return withRemoteServer(
    ["../dist/cli/main.js", "mcp", "--http", "--port", "0", "--allow-host", workspace.url, ...flags],
    workspace.ca,
    (server) =>
      work(async () =>
        assert.equal((await server.call("get_current_user", {}, {}, pathname)).userName, "robot"),
      ),
    { DBX_TOOLS_SECRET_KEY: KEY, DBX_TOOLS_ADMIN_TOKEN: randomUUID() },
  );
}

async function measureCalls(workspace: RemoteWorkspace, pool: Pool, url: string): Promise<Row> {
  const port = String(await freePort());
  const redisUrl = `redis://127.0.0.1:${port}`;
  const flags = ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dbfilename", `none-${port}.rdb`];
  const child = spawn("redis-server", flags, { cwd: tmpdir(), stdio: "ignore" });
  // It retries until Redis listens.
  const client = new Redis(redisUrl).on("error", () => {});
  try {
    const times = await withLink(workspace, postgresStore(pool), ["--database-url", url], (postgres) =>
      withLink(workspace, redisStore(client), ["--redis-url", redisUrl], (redis) =>
        race({ postgres, redis }, 1500),
      ),
    );
    const name = "a call through a link, Postgres / Redis";
    return { name, value: times.postgres, baseline: times.redis, unit: "ms", target: { times: 1.3 } };
  } finally {
    client.disconnect();
    child.kill();
  }
}

/** Fills the database with encrypted copies of one connection. */
async function fill(workspace: RemoteWorkspace, pool: Pool, count: number): Promise<void> {
  const { connections, id } = await connect(workspace, postgresStore(pool));
  await connections.close();
  const keyring = new Keyring(KEY);
  const { rows } = await pool.query(`SELECT value FROM ${TABLE} WHERE kind = 'connections'`);
  const record = keyring.decrypt(`connections/${id}`, rows[0].value) as object;
  const ids = Array.from({ length: count - 1 }, () => `conn_${randomUUID().replaceAll("-", "")}`);
  const values = ids.map((copy) => keyring.encrypt(`connections/${copy}`, { ...record, id: copy }));
  await pool.query(`INSERT INTO ${TABLE} SELECT 'connections', * FROM unnest($1::text[], $2::text[])`, [
    ids,
    values,
  ]);
  await pool.query(`VACUUM ANALYZE ${TABLE}`);
}

async function measurePages(workspace: RemoteWorkspace, small: Pool, large: Pool): Promise<Row> {
  await fill(workspace, small, 1000);
  await fill(workspace, large, 100_000);
  // Opened only now, since maintenance begins to read every record two seconds later.
  const [few, many] = [open(workspace, postgresStore(small)), open(workspace, postgresStore(large))];
  const listOf = (connections: typeof few) => async () =>
    assert.equal((await connections.list()).items.length, 100);
  try {
    const times = await race({ few: listOf(few), many: listOf(many) }, 30);
    const name = "a page of a list, 100,000 records / 1,000";
    return { name, value: times.many, baseline: times.few, unit: "ms", target: { times: 1.2 } };
  } finally {
    await Promise.all([few.close(), many.close()]);
  }
}

/** Counts what a replica sends for a run that finds nothing to do, and what the next one sends after it starts. */
async function countMaintenance(workspace: RemoteWorkspace, pool: Pool): Promise<Row[]> {
  const records = 1000;
  await fill(workspace, pool, records);
  let statements = 0;
  pool.on("acquire", () => statements++);
  const first = open(workspace, postgresStore(pool));
  await first.runMaintenance();
  await first.close();
  const ofRun = statements;

  const second = open(workspace, postgresStore(pool));
  // Its first run is due after two seconds.
  await sleep(4000);
  await second.close();
  const unit = "queries";
  return [
    {
      name: "a maintenance run / its 1,000 records",
      value: ofRun,
      baseline: records,
      unit,
      target: { times: 1.1 },
    },
    {
      name: "the next replica's start / that run",
      value: statements - ofRun,
      baseline: ofRun,
      unit,
      target: { atMost: 5 },
    },
  ];
}

export default async function postgresSuite(): Promise<Row[]> {
  const server = new PostgresCluster(await freePort());
  const poolOf = (database?: string) => new Pool({ connectionString: server.urlOf(database) });
  const [main, few, many, idle] = [poolOf(), poolOf("few"), poolOf("many"), poolOf("idle")];
  try {
    await server.restart();
    for (const name of ["few", "many", "idle"]) await main.query(`CREATE DATABASE ${name}`);
    return await withRemoteWorkspace(async (workspace) => [
      await measureCalls(workspace, main, server.urlOf()),
      await measurePages(workspace, few, many),
      ...(await countMaintenance(workspace, idle)),
    ]);
  } finally {
    await Promise.all([main, few, many, idle].map((pool) => pool.on("error", () => {}).end()));
    await server.remove();
  }
}

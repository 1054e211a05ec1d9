// A database that is set up wrongly is named with its cause and its fix, and never with its password.
import { createConnections, postgresStore } from "dbx-tools-config/connections";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { PATIENTLY, setUp } from "../connections/suite/scene.ts";
import { startCommand } from "../support/command.ts";
import { SECRET_KEY } from "../support/connections.ts";
import { rpc } from "../support/mcp.ts";
import { startPgbouncer } from "../support/pgbouncer.ts";
import { failure, times } from "../support/pooled.ts";
import { connectPostgres } from "../support/postgres.ts";
import { freePort } from "../support/redis.ts";
import { Relay } from "../support/relay.ts";
import { doctor, PASSWORD, startManaged } from "./managed.ts";
import { placeAt, TABLE } from "./place.ts";
import { SECRETS, startReplica } from "./replica.ts";

const HOST = "acme.cloud.databricks.com";
const WRONG = "wrong-password";

const { server, admin, authorityFile } = await startManaged(afterAll);
server.execute(
  "CREATE DATABASE closed OWNER dbx CONNECTION LIMIT 0",
  "CREATE DATABASE shared OWNER dbx",
  "CREATE DATABASE sleepy",
);
const OWN = server.urlOf("dbx", "dbx");
const STRICT = server.urlOf("strict", "strict");

const MISTAKES: Record<string, [url: () => string | Promise<string>, advice: RegExp, password?: string]> = {
  "a wrong password": [() => OWN, /28P01\. The password is wrong or has expired/, WRONG],
  "no password": [() => OWN, /asks for a password, and none is set\. Set PGPASSWORD/, ""],
  "a missing database": [() => server.urlOf("missing", "dbx"), /3D000\. The database does not exist/],
  "a missing privilege": [() => server.urlOf("postgres", "guest"), /42501\. .*CREATE.*--database-schema/],
  "no schema": [() => `${OWN}?options=-csearch_path=missing`, /3F000\. .*--database-schema/],
  "too many connections": [() => server.urlOf("closed", "dbx"), /53300\. .*max_connections/],
  "no TLS": [() => STRICT, /28000\. .*Add sslmode=verify-full/],
  "a private authority": [
    () => `${STRICT}?sslmode=require`,
    /authority .* not trusted\. Add sslrootcert=PATH/,
  ],
  "a server without TLS": [
    async () => `${(await startPgbouncer(server)).urlOf()}?sslmode=verify-full`,
    /the server does not offer it/,
  ],
  "a wrong port": [
    async () => `postgres://dbx@127.0.0.1:${await freePort()}/dbx`,
    /ECONNREFUSED\. Nothing listens/,
  ],
  "a wrong password at pgbouncer": [
    async () => (await startPgbouncer(server, { password: PASSWORD })).urlOf(),
    /The password is wrong/,
    WRONG,
  ],
  "too many clients at pgbouncer": [
    async () => (await startPgbouncer(server, { more: "max_client_conn = 0" })).urlOf(),
    /too many connections/,
  ],
  "no TLS at pgbouncer": [
    async () => {
      const more = `client_tls_sslmode = require\nclient_tls_key_file = ${server.pathOf("server.key")}\nclient_tls_cert_file = ${server.pathOf("server.crt")}`;
      return (await startPgbouncer(server, { more })).urlOf();
    },
    /The server requires TLS\. Add sslmode=verify-full/,
  ],
  "a database that pgbouncer lacks": [
    async () => (await startPgbouncer(server)).urlOf("missing"),
    /The database does not exist/,
  ],
};

test.for(Object.keys(MISTAKES))("%s is explained by doctor and in the log", async (mistake) => {
  const [urlOf, advice, password = PASSWORD] = MISTAKES[mistake]!;
  const env = { DBX_TOOLS_DATABASE_URL: await urlOf(), ...(password && { PGPASSWORD: password }) };
  const [report, replica] = await Promise.all([doctor([], env), startReplica(HOST, env)]);
  expect([report.code, report.lines.store]).toEqual([1, expect.stringMatching(advice)]);

  const response = await fetch(rpc(`${replica.url}/some-link`, "tools/list", {}));
  const forCaller = await response.text();
  expect(forCaller).toContain("STORE_FAILED");
  expect(forCaller).not.toMatch(advice);
  expect((await replica.printed("stderr", /.*"store_failed".*\n/))[0]).toMatch(advice);
  expect(report.output + replica.output.stderr + forCaller).not.toMatch(/(?:right|wrong)-password/);
});

test("TLS works once the authority is trusted, by the URL or by Node's variable", async () => {
  const [url, path] = [`${STRICT}?sslmode=verify-full`, authorityFile()];
  const reports = await Promise.all([
    doctor(["--database-url", `${url}&sslrootcert=${path}`], { PGPASSWORD: PASSWORD }),
    doctor(["--database-url", url], { PGPASSWORD: PASSWORD, NODE_EXTRA_CA_CERTS: path }),
  ]);
  for (const { lines } of reports) expect(lines.store).toMatch(/^pass/);
});

test.for([
  ["a / in the password", "postgres://dbx:hidden/part@127.0.0.1/dbx", /percent-encode them: \/ is %2F/],
  ["sslrootcert=system", `${OWN}?sslrootcert=system`, /sslrootcert takes a file's path/],
] as const)("%s stops the server, with the fix", async ([, url, advice]) => {
  const { code, stderr } = await startCommand(["mcp", "--http", "--database-url", url], SECRETS).exited;
  expect([code, stderr]).toEqual([2, expect.stringMatching(advice)]);
  expect(stderr).not.toContain("hidden");
});

test("a / after digits in the password, which leaves a valid URL, is warned of and not shown", async () => {
  // The user's name is taken for the host, and the digits for its port.
  const digits = await freePort();
  const { lines, output } = await doctor(["--database-url", `postgres://localhost:${digits}/hidden@db/dbx`]);
  expect(lines.settings).toMatch(/^warn .*@ after its host.*%2F/);
  expect(output).not.toMatch(new RegExp(`hidden|${digits}`));
});

test("without a password, probes leave no socket open", async () => {
  const relay = await Relay.start(server.port);
  const { readiness, output } = await startReplica(HOST, { DBX_TOOLS_DATABASE_URL: relay.before(OWN) });
  for (let count = 0; count < 30; count++) expect(await readiness()).toBe(503);
  await expect.poll(() => [relay.opened, relay.open], { timeout: 10_000 }).toEqual([1, 0]);
  expect(output.stderr).toContain("Set PGPASSWORD");
});

test("without a password, a program's own pool is tried only once, since it leaks a socket each time", async () => {
  const relay = await Relay.start(server.port);
  const connections = createConnections({
    store: postgresStore(connectPostgres(relay.before(OWN))),
    secretKey: SECRET_KEY,
    publicUrl: "https://mcp.example.com",
    logEvent() {},
  });
  onTestFinished(() => connections.close());
  for (const _ of [1, 2])
    await times(20, () => expect(connections.list()).rejects.toMatchObject({ code: "STORE_FAILED" }));
  expect(relay.opened).toBe(1);
});

test("a statement that gives up on a locked table is explained in the log", async () => {
  const url = server.urlOf("sleepy");
  const { connections, events } = await setUp(() => placeAt(url));
  const locker = await admin("sleepy").connect();
  onTestFinished(() => locker.release(true));
  await locker.query(`BEGIN; LOCK TABLE ${TABLE}`);
  const failing = failure(connections.list());
  // A cancellation has the code of a timeout, and spares the wait.
  const cancel = "SELECT pg_cancel_backend(pid) FROM pg_locks WHERE NOT granted";
  await expect.poll(async () => (await locker.query(cancel)).rowCount, PATIENTLY).toBeGreaterThan(0);
  await failing;
  expect(events).toContainEqual(
    expect.objectContaining({ event: "store_failed", message: expect.stringContaining("locked the table") }),
  );
});

test("connect_timeout lets a database take longer to wake than an operation may", async () => {
  const relay = await Relay.start(server.port);
  relay.delayMs = 5500;
  // With the table there, one connection is enough.
  await placeAt(server.urlOf("sleepy"));
  const url = relay.before(server.urlOf("sleepy"));
  const [patient, usual] = await Promise.all([
    doctor(["--database-url", `${url}?connect_timeout=20`]),
    startReplica(HOST, { DBX_TOOLS_DATABASE_URL: url }).then((replica) =>
      replica.whoIs(`${replica.url}/link`),
    ),
  ]);
  expect([patient.lines.store, usual]).toEqual([
    expect.stringMatching(/^pass/),
    expect.stringMatching(/^500/),
  ]);
}, 60_000);

test("doctor names the store, and the other roles that may change its table", async () => {
  const check = () => doctor(["--database-url", server.urlOf("shared", "dbx")], { PGPASSWORD: PASSWORD });
  expect((await check()).lines).toMatchObject({
    store: expect.stringContaining(`Checked: Postgres at 127.0.0.1:${server.port}/shared, table ${TABLE}.`),
    privileges: expect.stringMatching(/^pass/),
  });
  await admin("shared").query(
    `GRANT SELECT ON ${TABLE} TO strict; GRANT UPDATE (value) ON ${TABLE} TO guest`,
  );
  expect(await check()).toMatchObject({
    code: 0,
    lines: { privileges: expect.stringMatching(/^warn .*revoked link: guest\. /) },
  });
});

test.for([
  ["is 8.9.0", "return { version: '8.9.0' }", expect.stringMatching(/^warn pg 8\.9\.0 .*8\.13 or later/)],
  ["is 8.13.0", "return { version: '8.13.0' }", undefined],
  ["hides its version, as 8.15 does", "throw new Error('not exported')", undefined],
])("a pg that %s works, and only an old one gets a warning", async ([, answer, warning]) => {
  const patch = `import Module from "node:module";
    const load = Module._load;
    Module._load = (name, ...rest) => { if (name === "pg/package.json") ${answer}; return load(name, ...rest); };`;
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(patch)}`;
  const { code, lines } = await doctor(["--database-url", OWN], { PGPASSWORD: PASSWORD, NODE_OPTIONS });
  expect([code, lines.settings]).toEqual([0, warning]);
});

// Passwords that expire: from a file, and from Lakebase.
import { randomUUID } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { postgresStore } from "dbx-tools-config/connections";
import { afterAll, expect, test } from "vitest";
import { PATIENTLY } from "../connections/suite/scene.ts";
import { readExample } from "../docs/examples.ts";
import { apiError } from "../fake-workspace/router.ts";
import { startConnections } from "../support/connections.ts";
import { APP_URL, deployApp, GUIDE } from "../support/databricks-apps.ts";
import { connectPostgres } from "../support/postgres.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";
import { doctor, startManaged } from "./managed.ts";
import { SECRETS, startReplica } from "./replica.ts";

const ENDPOINT = "projects/p/branches/b/endpoints/e";
const LAKEBASE = ["--lakebase-endpoint", ENDPOINT, "--database-schema", "mcp"];
const CREDENTIALS = "/api/2.0/postgres/credentials";

const { server, authorityFile } = await startManaged(afterAll);

const setPassword = (password: string) => server.execute(`ALTER ROLE dbx PASSWORD '${password}'`);
const disconnect = () =>
  server.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'dbx'");

test("the password file is read for each new connection, and wins over the URL and PGPASSWORD", async () => {
  const path = join(temporaryDirectory(), "password");
  const rotate = (password: string) => {
    setPassword(password);
    writeFileSync(path, `${password}\n`);
    disconnect();
  };
  rotate("first secret ");
  const env = { DBX_TOOLS_DATABASE_URL: server.urlOf("dbx", "dbx:stale"), PGPASSWORD: "stale" };
  const replica = await startReplica("acme.cloud.databricks.com", env, ["--database-password-file", path]);
  await replica.untilReadiness(200);

  rmSync(path);
  disconnect();
  await replica.untilReadiness(503);
  await replica.printed("stderr", /"store_failed".*--database-password-file cannot be read \(ENOENT\)/);

  rotate("second secret");
  await replica.untilReadiness(200);
  expect(replica.output.stderr).not.toMatch(/(?:first|second) secret/);
});

/** The environment of an app with a Lakebase resource. The database takes the latest token, and no other. */
async function startApp() {
  const workspace = await startWorkspace();
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("app");
  const rotate = () => setPassword((workspace.lakebase.password = randomUUID()));
  rotate();
  const env = {
    DATABRICKS_HOST: workspace.url,
    DATABRICKS_CLIENT_ID: clientId,
    DATABRICKS_CLIENT_SECRET: clientSecret,
    PGHOST: "127.0.0.1",
    PGPORT: String(server.port),
    PGDATABASE: "dbx",
    PGUSER: "dbx",
    PGSSLMODE: "require",
  };
  return { workspace, rotate, env, trusting: { ...env, NODE_EXTRA_CA_CERTS: authorityFile() } };
}

test("Lakebase's token is reused, replaced once it is rejected, and never serves a caller", async () => {
  const { workspace, rotate, trusting } = await startApp();
  const { owners } = workspace.lakebase;
  const replica = await startReplica(workspace.url, trusting, LAKEBASE);
  await replica.untilReadiness(200);
  disconnect();
  await replica.untilReadiness(200);
  expect([...owners.values()]).toEqual(["app"]);
  const requests = workspace.requests.filter(({ path }) => path === CREDENTIALS);
  expect(requests.map(({ body }) => JSON.parse(String(body)))).toEqual([{ endpoint: ENDPOINT }]);

  rotate();
  disconnect();
  await replica.untilReadiness(200);
  expect(owners.size).toBe(2);

  expect(await replica.whoIs(replica.url)).toContain("MISSING_CREDENTIALS");
  const asAda = { authorization: `Bearer ${workspace.identities.issueToken("ada")}` };
  expect(await replica.whoIs(replica.url, asAda)).toBe("ada");
  for (const secret of [...owners.keys(), trusting.DATABRICKS_CLIENT_SECRET])
    expect(replica.output.stderr).not.toContain(secret);
});

test("Lakebase's token is replaced shortly before it expires, and used meanwhile if that fails", async () => {
  const { workspace, trusting } = await startApp();
  workspace.lakebase.lifetimeSeconds = 100;
  const replica = await startReplica(workspace.url, trusting, LAKEBASE);
  await replica.untilReadiness(200);

  let asked = 0;
  workspace.router.on(`POST ${CREDENTIALS}`, () => (asked++, apiError(500, "INTERNAL_ERROR", "Down")));
  disconnect();
  await replica.untilReadiness(200);
  expect(asked).toBeGreaterThan(0);
});

test.for(["disable", "no-verify", "require"])(
  "with PGSSLMODE=%s, Lakebase's TLS is verified",
  async (mode) => {
    const { workspace, env } = await startApp();
    const { code, lines } = await doctor(LAKEBASE, { ...env, PGSSLMODE: mode });
    expect([code, lines.store]).toEqual([1, expect.stringMatching(/authority .* is not trusted/)]);
    expect(workspace.requests).toEqual([]);
  },
);

test("doctor checks Lakebase, and says why Databricks gave no token", async () => {
  const { workspace, trusting } = await startApp();
  expect(await doctor(LAKEBASE, trusting)).toMatchObject({
    code: 0,
    lines: { store: expect.stringContaining(`Postgres at 127.0.0.1:${server.port}/dbx, table "mcp".`) },
  });
  workspace.router.on(`POST ${CREDENTIALS}`, () => apiError(404, "NOT_FOUND", "No such endpoint"));
  const { code, lines } = await doctor(LAKEBASE, trusting);
  expect([code, lines.store]).toEqual([1, expect.stringMatching(/--lakebase-endpoint: No such endpoint/)]);
});

test("--lakebase-endpoint names the variables that it lacks", async () => {
  const { code, lines } = await doctor(LAKEBASE, { PGHOST: "127.0.0.1" });
  expect([code, lines.store]).toEqual([1, expect.stringContaining("needs PGDATABASE, PGUSER")]);
});

test("the Databricks Apps guide serves a link from Lakebase, made by a server beside the app", async () => {
  const { workspace, trusting } = await startApp();
  const additions = readExample(GUIDE, "--lakebase-endpoint");
  const app = await deployApp(workspace, { additions, env: { ...trusting, ...SECRETS } });
  await expect.poll(async () => (await app.fetch("/readyz", "ada")).status, PATIENTLY).toBe(200);

  const store = postgresStore(connectPostgres(server.urlOf("dbx")), { schema: "dbx_tools" });
  const { connections } = startConnections(workspace, { store, publicUrl: APP_URL });
  const principal = workspace.identities.addServicePrincipal("robot");
  const { id } = await connections.create({ host: workspace.url, grant: "client_credentials", ...principal });
  const { pathname } = new URL((await connections.createLink(id)).url);
  const { structuredContent } = await app.call("ada", "get_current_user", { path: pathname });
  expect(structuredContent).toMatchObject({ userName: "robot" });
});

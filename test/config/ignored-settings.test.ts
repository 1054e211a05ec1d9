// Each warning is given once in a process, so no two tests here share one.
import { configParams, createConfig } from "dbx-tools-config";
import { createConnections, directoryStore } from "dbx-tools-config/connections";
import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { createClientPool } from "dbx-tools-config/pool";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { SECRET_KEY } from "../support/connections.ts";
import { HOST } from "../support/fixtures.ts";
import { configError } from "../support/outcomes.ts";
import { startAgent } from "../support/mcp.ts";
import { startPooled } from "../support/pooled.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { setProcessEnv, startWorkspace } from "../support/workspace.ts";

const config = { host: HOST, token: "service-token" };

function watchWarnings(): () => unknown[] {
  const spy = vi.spyOn(process, "emitWarning").mockImplementation(() => undefined);
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([message]) => message);
}

test("nothing is said where an unread key changes nothing", () => {
  const warnings = watchWarnings();
  const forwarded = { "x-forwarded-access-token": "user-token" };
  createConfig({ config, env: forwarded }, { aliases: { "x-forwarded-access-token": "token" } });
  createConfig({
    config,
    env: { ...forwarded, "x-databricks-client-id": "id", "x-databricks-client-secret": "s" },
  });
  configError(() => createConfig({ config: { host: HOST }, env: forwarded }));
  createConfig({
    config,
    env: { authorization: "Bearer ours", "x-datadog-trace-id": "1", "x-databricks-org": "1" },
  });
  createConfig({
    config,
    env: { DATABRICKS_HTTP_PATH: "/x", DATABRICKS_WAREHOUSE_ID: "w" },
    overrides: { group_id: 1 },
  });
  void createClientPool({ publicUrl: "https://example.com", log() {}, tags: [] } as never).close();
  expect(warnings()).toEqual([]);
});

test.each([
  [
    { env: { "X-Forwarded-Access-Token": "user-token" } },
    'pass aliases: { "x-forwarded-access-token": "token" }',
  ],
  [{ env: { "X-Databricks-Tokn": "user-token" } }, "resembles DATABRICKS_TOKEN"],
  [{ env: { "X-Databriks-Group-Id": "user-token" } }, "resembles DATABRICKS_GROUP_ID"],
  [{ config: { ...config, groupId: "user-token" } }, "in config resembles assumeGroupId"],
  [{ overrides: { assume_group: "user-token" } }, "in overrides resembles assumeGroupId"],
])("%j runs as the service, and says so once", (input, advice) => {
  const warnings = watchWarnings();
  for (let call = 0; call < 3; call++) expect(createConfig({ config, ...input }).token).toBe("service-token");
  expect(warnings()).toEqual([expect.stringContaining(advice)]);
  expect(warnings().join()).not.toContain("user-token");
});

test("a caller can neither flood the log nor write in it", () => {
  const warnings = watchWarnings();
  for (let index = 0; index < 99; index++)
    createConfig({
      config,
      env: { [`x-databricks-client-secret${index}`]: "v", [`x-databricks-evil-${index}`]: "v" },
    });
  expect(warnings()).toEqual([
    "A key in env resembles DATABRICKS_CLIENT_SECRET, and is ignored. Correct its spelling.",
  ]);
});

test.each([
  ["DATABRICKS_HTTP_PATH", "DATABRICKS_WAREHOUSE_ID"],
  ["DATABRICKS_SQL_WAREHOUSE_ID", "DATABRICKS_WAREHOUSE_ID"],
  ["DATABRICKS_SERVER_HOSTNAME", "DATABRICKS_HOST"],
  ["DATABRICKS_ACCESS_TOKEN", "DATABRICKS_TOKEN"],
])("%s stays ignored, and the warning names %s", (name, ours) => {
  const warnings = watchWarnings();
  setProcessEnv({ [name]: "the-value" });
  expect(JSON.stringify(createConfig({ env: process.env }))).not.toContain("the-value");
  expect(warnings()).toEqual([`${name} is ignored. Set ${ours} instead.`]);
});

test("a near miss of an option is named, with the option", async () => {
  const warnings = watchWarnings();
  const stored = { store: directoryStore(temporaryDirectory()), secretKey: SECRET_KEY, publicUrl: HOST };
  createConfig({ config }, { alias: {} } as never);
  configParams({}, { coerse: false } as never);
  await createClientPool({
    allowHosts: [],
    rateLimit: { requests: 1, perSeconds: 1, reddis: {} },
  } as never).close();
  await createDatabricksMcp({ headerauth: false, tag: ["sql"] } as never).close();
  await createConnections({ ...stored, allowed_hosts: [] } as never).close();
  expect(
    warnings().map((message) =>
      String(message)
        .match(/^\w+|(?<=")\w+(?=")/g)
        ?.join(" "),
    ),
  ).toEqual([
    "createConfig alias aliases",
    "configParams coerse coerce",
    "createClientPool allowHosts allowedHosts",
    "rateLimit reddis redis",
    "createDatabricksMcp headerauth headerAuth",
    "createDatabricksMcp tag tags",
    "createConnections allowed_hosts allowedHosts",
  ]);
});

describe("a warehouse's HTTP path is taken for its id", () => {
  test.each(["/sql/1.0/warehouses/w1", "sql/1.0/warehouses/w1", " /sql/1.0/endpoints/w1 "])(
    "as %j",
    (path) => {
      expect(configParams({ env: { DATABRICKS_WAREHOUSE_ID: path } })).toEqual({ warehouseId: "w1" });
    },
  );

  test.each([
    "/sql/1.0/warehouses/",
    "/sql/1.0/warehouses/../x",
    "/sql/1.0/warehouses/w1?o=2",
    "sql/protocolv1/o/1/c",
  ])("but not as %j", (warehouseId) => {
    expect(configError(() => configParams({ overrides: { warehouseId } })).code).toBe("INVALID_VALUE");
  });

  test("by sqlOptions", async () => {
    const { pool, host, token } = await startPooled();
    const { sqlOptions } = await pool.identity({ config: { host, token } });
    expect(sqlOptions({ warehouseId: "/sql/1.0/warehouses/w1" }).path).toBe("/sql/1.0/warehouses/w1");
  });

  test("by the tools", async () => {
    const workspace = await startWorkspace();
    const { result } = startAgent(workspace, { allowWrites: true });
    const [{ id }] = (await result("list_warehouses")).items;
    await result("execute_sql", { statement: "SELECT 1", warehouse_id: `/sql/1.0/warehouses/${id}` });
    expect(JSON.parse(String(workspace.requests.at(-1)!.body)).warehouse_id).toBe(id);
    expect(await result("stop_warehouse", { id: `/sql/1.0/warehouses/${id}` })).toMatchObject({ id });
  });
});

// Each warning is given once in a process, so no two tests here share one.
import { configParams, createConfig, explainConfigParams } from "dbx-tools-config";
import { createConnections, directoryStore } from "dbx-tools-config/connections";
import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { createClientPool } from "dbx-tools-config/pool";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { SECRET_KEY } from "../support/connections.ts";
import { HOST } from "../support/fixtures.ts";
import { configError } from "../support/outcomes.ts";
import { startAgent } from "../support/mcp.ts";
import { nameOf, startPooled } from "../support/pooled.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { setProcessEnv, startWorkspace, writeProfiles } from "../support/workspace.ts";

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
  [{ env: { "X-Databricks-Assume-Group": "user-token" } }, "Set DATABRICKS_GROUP_ID instead"],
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

const unrelated = (prefix: string) =>
  Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`${prefix}_OTHER_${index}`, "x"]));

test("no number of other variables hides the service's typo", () => {
  const warnings = watchWarnings();
  setProcessEnv({ ...unrelated("DATABASE"), ...unrelated("DATABRICKS"), DATABRICKS_CLUSTR_ID: "c" });
  createConfig({ config, env: process.env });
  expect(warnings()).toEqual([expect.stringContaining("resembles DATABRICKS_CLUSTER_ID")]);
});

test("a caller's many keys end the guessing, but hide no well-known name", () => {
  const warnings = watchWarnings();
  const last = { DATABRICKS_ACCOUNT_IB: "a", DATABRICKS_ASSUME_GROUP_ID: "7" };
  createConfig({ config, env: { ...unrelated("DATABRICKS"), ...last } });
  expect(warnings()).toEqual(["DATABRICKS_ASSUME_GROUP_ID is ignored. Set DATABRICKS_GROUP_ID instead."]);
});

test("a near miss of another tool's name leads to ours", () => {
  expect(explainConfigParams({ env: { "X-Databricks-Asume-Group": "7" } }).ignored).toMatchObject([
    { suggestion: "DATABRICKS_GROUP_ID" },
  ]);
});

test("a profile's near misses are named by their lines, unless they change nothing", async () => {
  const { pool, host, token } = await startPooled({}, { tls: false });
  const warnings = watchWarnings();
  writeProfiles({
    dev: { host, token, assume_group: "7", group_ids: "7", tokn: "x", jobs_api_version: "2.1" },
  });
  await nameOf(pool.workspace({ config: { profile: "dev" } }));
  expect(warnings()).toEqual(
    [4, 5].map((line) =>
      expect.stringContaining(`, line ${line}: the key resembles group_id, and is ignored`),
    ),
  );
});

test("a role among the options is named, with where it goes", async () => {
  const warnings = watchWarnings();
  const role = { assumeGroupId: "7" };
  createConfig({ config }, role as never);
  await createClientPool({ ...role, config: role } as never).close();
  await createDatabricksMcp({ assume_group_id: "7" } as never).close();
  expect(warnings()).toEqual(
    [
      'createConfig has no option "assumeGroupId"',
      'createClientPool has no option "assumeGroupId"',
      'createClientPool has no option "config"',
      'createDatabricksMcp has no option "assume_group_id"',
    ].map((start) => expect.stringContaining(`${start}, and ignores it. A role is not an option`)),
  );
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

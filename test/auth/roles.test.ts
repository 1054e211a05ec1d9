// A role is in the token, so each test asks the workspace which role its last call had.
import { Config } from "@databricks/sdk-experimental";
import { configParams, configParamsHash, createConfig, explainConfigParams } from "dbx-tools-config";
import { RateLimitError } from "dbx-tools-config/pool";
import { describe, expect, test } from "vitest";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { ENTRIES, installCli, startAuthScene, startBehindProxy } from "../support/auth.ts";
import { skipAhead } from "../support/connections.ts";
import { HOST, RESOURCE_ID } from "../support/fixtures.ts";
import { configError } from "../support/outcomes.ts";
import { failure, ME, nameOf, startPooled, TOKEN } from "../support/pooled.ts";
import { setProcessEnv, whoAmI, writeHomeFile, writeProfiles } from "../support/workspace.ts";
import { writeFileSync } from "node:fs";

const lastRole = ({ identities, requests }: FakeWorkspace) =>
  identities.roleOf(requests.findLast(({ path }) => path === ME)!);

describe("the field", () => {
  test.each([
    { env: { DATABRICKS_GROUP_ID: "7" } },
    { env: new Headers({ "X-Databricks-Group-Id": "7" }) },
    { overrides: { assume_group_id: 7 } },
    { config: { assumeGroupId: "7" } },
  ])("is read from %o", (input) => {
    expect(configParams(input)).toEqual({ assumeGroupId: "7" });
  });

  test.each(["group_id", "groupId"])("is not a body's own %s, for which it is suggested", (key) => {
    const input = { overrides: { host: HOST, [key]: "7" } };
    expect(configParams(input)).toEqual({ host: HOST });
    expect(explainConfigParams(input).ignored).toEqual([
      { layer: "overrides", key, suggestion: "assumeGroupId" },
    ]);
  });

  test("is in the hash", () => {
    const hashes = [undefined, "1", "2"].map((assumeGroupId) =>
      configParamsHash({ config: { host: HOST, assumeGroupId } }),
    );
    expect(new Set(hashes).size).toBe(3);
  });
});

test.each([null, "", " ", '""'])("the blank %j clears no role, whoever sends it", (blank) => {
  const config = { host: HOST, clientId: "robot", clientSecret: "secret", assumeGroupId: "7" };
  for (const later of [{ env: { DATABRICKS_GROUP_ID: blank } }, { overrides: { assumeGroupId: blank } }]) {
    const input = { config, ...later };
    for (const trusted of [true, false])
      expect(createConfig(input, { trusted })).toMatchObject({ assumeGroupId: "7" });
    expect(configParamsHash(input)).toBe(configParamsHash({ config }));
    expect(explainConfigParams(input).fields.assumeGroupId).toMatchObject({ value: "7", layer: "config" });
  }
});

describe.each(ENTRIES)("through %s", (entry) => {
  test("a blank variable leaves the role in config, even beside a profile", async () => {
    const { workspace, host, client } = await startAuthScene(entry);
    const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
    const assumeGroupId = workspace.identities.addRole("robot");
    writeProfiles({ dev: { host, client_id: clientId, client_secret: clientSecret } });
    setProcessEnv({ DATABRICKS_CONFIG_PROFILE: "dev", DATABRICKS_GROUP_ID: "" });
    await nameOf(client({ config: { assumeGroupId }, env: process.env }));
    expect(lastRole(workspace)).toBe(assumeGroupId);
  });

  test("a service principal assumes a role, and keeps it after a refresh", async () => {
    const { workspace, host, client, sentTo } = await startAuthScene(entry);
    const assumeGroupId = workspace.identities.addRole("robot");
    const robot = client({
      overrides: { host, assumeGroupId, ...workspace.identities.addServicePrincipal("robot") },
    });
    await nameOf(robot);
    skipAhead(3_600_000);
    await nameOf(robot);
    expect([sentTo(TOKEN).length, lastRole(workspace)]).toEqual([2, assumeGroupId]);
  });

  test.each(["env-oidc", "file-oidc", "github-oidc", "azure-devops-oidc"])(
    "a search ends on %s, past the CLI",
    async (method) => {
      const { workspace, host, client } = await startAuthScene(entry);
      const { federation, identities } = workspace;
      installCli().holds(identities.issueToken("someone-else"));
      const variables = {
        "env-oidc": () => ({ DATABRICKS_OIDC_TOKEN: federation.issueJwt("job") }),
        "file-oidc": () => ({ DATABRICKS_OIDC_TOKEN_FILE: writeHomeFile("jwt", federation.issueJwt("job")) }),
        "github-oidc": () => federation.gitHubJob("job"),
        "azure-devops-oidc": () => federation.devOpsJob("job"),
      }[method]!();
      const role = identities.addRole("job");
      setProcessEnv({ DATABRICKS_HOST: host, DATABRICKS_GROUP_ID: role, ...variables });
      expect(await nameOf(client({ env: process.env }))).toBe("job");
      expect(lastRole(workspace)).toBe(role);
    },
  );

  test.each(["group_id", "GROUP-ID", "assume_group_id"])("a profile's %s is a role", async (key) => {
    const { workspace, host, client } = await startAuthScene(entry);
    const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
    const role = workspace.identities.addRole("robot");
    writeProfiles({ dev: { host, client_id: clientId, client_secret: clientSecret, [key]: role } });
    await nameOf(client({ config: { profile: "dev" } }));
    expect(lastRole(workspace)).toBe(role);
  });

  test.each([
    [{ token: "dapi-token" }, "pat cannot assume"],
    [{ username: "ada", password: "password" }, "basic cannot assume"],
    [{ auth_type: "databricks-cli" }, "databricks-cli cannot assume"],
    [{}, "a CLI's login cannot"],
    [{ client_id: "robot" }, "also needs clientSecret"],
  ])("a profile with a role and %o sends nothing, and falls back on nothing", async (fields, reason) => {
    const { workspace, host, client } = await startAuthScene(entry);
    installCli().holds(workspace.identities.issueToken("someone-else"));
    if ("token" in fields) setProcessEnv(workspace.federation.gitHubJob("job"));
    writeProfiles({ dev: { host, group_id: "7", ...fields } });
    const { message } = await failure(nameOf(client({ config: { profile: "dev" } })));
    expect(message).toContain("group_id in [dev]");
    expect(message).toContain(reason);
    expect(workspace.requests).toEqual([]);
  });

  test("a role that may not be assumed is an error, and no call is made without it", async () => {
    const { workspace, host, client, sentTo } = await startAuthScene(entry);
    const assumeGroupId = workspace.identities.addRole("someone-else");
    const robot = client({
      overrides: { host, assumeGroupId, ...workspace.identities.addServicePrincipal("robot") },
    });
    expect((await failure(nameOf(robot))).message).toContain("may not assume");
    expect(sentTo(ME)).toEqual([]);
  });

  test("an account's host takes no role", async () => {
    const { workspace, client } = await startBehindProxy(entry);
    const principal = workspace.identities.addServicePrincipal("robot");
    const overrides = {
      host: "accounts.cloud.databricks.com",
      accountId: "a-1",
      assumeGroupId: "7",
      ...principal,
    };
    expect((await failure(nameOf(client({ overrides })))).message).toContain("is an account's host");
    expect(workspace.requests).toEqual([]);
  });
});

test.each([
  [{ token: "dapi-token" }, "pat"],
  [{ username: "ada", password: "password" }, "basic"],
  [{ azureClientId: "id", azureClientSecret: "secret", azureTenantId: "t" }, "azure-client-secret"],
  [{ azureUseMsi: true, azureWorkspaceResourceId: RESOURCE_ID }, "azure-msi"],
  [{ authType: "azure-cli" }, "azure-cli"],
  [{ authType: "github-oidc-azure" }, "github-oidc-azure"],
  [{ googleCredentials: '{"type":"service_account"}' }, "google-credentials"],
  [{ metadataServiceUrl: "http://127.0.0.1:1/x" }, "metadata-service"],
  [{ authType: "databricks-cli" }, "databricks-cli"],
] as const)("%o cannot assume a role", (credentials, method) => {
  const error = configError(() =>
    createConfig({ config: { host: HOST, assumeGroupId: "7", ...credentials } }),
  );
  expect(error).toMatchObject({ code: "AUTH_CONFLICT", field: "assumeGroupId" });
  expect(error.message).toContain(`the auth method ${method} cannot assume one`);
});

test("two roles share neither a client nor a token, but one quota", async () => {
  const { workspace, robot, sentTo } = await startPooled({ rateLimit: { requests: 3, perSeconds: 60 } });
  const roles = [workspace.identities.addRole("robot"), workspace.identities.addRole("robot"), undefined];
  for (const assumeGroupId of roles) {
    await nameOf(robot({ assumeGroupId }));
    expect(lastRole(workspace)).toBe(assumeGroupId);
  }
  expect(sentTo(TOKEN)).toHaveLength(3);
  await expect(nameOf(robot({ assumeGroupId: roles[0] }))).rejects.toThrow(RateLimitError);
});

test("a profile that is read again cannot lose its role", async () => {
  const { workspace, host, pool, principal } = await startPooled();
  const role = workspace.identities.addRole("robot");
  const profile = `[dev]\nhost = ${host}\nclient_id = ${principal.clientId}\nclient_secret = ${principal.clientSecret}\n`;
  const path = writeHomeFile(".databrickscfg", `${profile}group_id = ${role}`);
  const client = pool.workspace({ config: { profile: "dev" } });
  await nameOf(client);

  writeFileSync(path, profile);
  const known = workspace.identities.principals.get(principal.clientId)!;
  workspace.identities.principals.clear();
  skipAhead(3_600_000);
  await failure(nameOf(client));
  workspace.identities.principals.set(principal.clientId, known);
  expect((await failure(nameOf(client))).message).toContain("group_id of [dev]");
});

test.each([{ token: "dapi-token", authType: "pat" }, { assumeGroupId: "8" }])(
  "a copy of a Config with %o does not shed or swap its role",
  async (change) => {
    const { workspace, host } = await startAuthScene("createConfig");
    const principal = workspace.identities.addServicePrincipal("robot");
    const config = createConfig({ config: { host, assumeGroupId: "7", ...principal } });
    const copy = new Config({ ...(config as object), clientId: undefined, env: {}, ...change } as never);
    expect((await failure(whoAmI(copy))).message).toContain("Call createConfig again");
    expect(workspace.requests).toEqual([]);
  },
);

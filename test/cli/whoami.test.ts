import { writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { FakeCli, LOGIN_ADVICE } from "../fake-workspace/cli.ts";
import { FakeProxy } from "../fake-workspace/proxy.ts";
import { apiError, Reply } from "../fake-workspace/router.ts";
import { commandLine, runWithoutInput, startCommand } from "../support/command.ts";
import { connect } from "../support/mcp-clients.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace, writeHomeFile, writeProfiles } from "../support/workspace.ts";

async function setUp() {
  const workspace = await startWorkspace();
  const PATH = temporaryDirectory();
  const whoami = (flags: string[], env = {}) => startCommand(["whoami", ...flags], { PATH, ...env }).exited;
  return { workspace, host: workspace.url, token: workspace.identities.issueToken("ada"), PATH, whoami };
}

test("it names the user, the auth type, each variable and near misses, and no secret", async () => {
  const { host, token, whoami } = await setUp();
  const env = { DATABRICKS_HOST: host, DATABRICKS_TOKEN: token, DATABRICKS_WAREHOSE_ID: "w" };
  const [json, text] = await Promise.all([whoami(["--json"], env), whoami([], env)]);
  expect(JSON.parse(json.stdout)).toMatchObject({
    host,
    authType: "pat",
    user: "ada",
    settings: { host: { value: host, source: "DATABRICKS_HOST" }, token: { source: "DATABRICKS_TOKEN" } },
    nearMisses: [{ key: "DATABRICKS_WAREHOSE_ID", suggestion: "DATABRICKS_WAREHOUSE_ID" }],
    warnings: [],
  });
  for (const part of [host, "pat", "ada", "DATABRICKS_TOKEN", "DATABRICKS_WAREHOUSE_ID"])
    expect(text.stdout).toContain(part);
  expect([json.code, text.code]).toEqual([0, 0]);
  expect(JSON.stringify([json, text])).not.toContain(token);
});

test("--profile beats leftover variables, and each setting has its line", async () => {
  const { workspace, host, token, whoami } = await setUp();
  const other = await startWorkspace();
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
  const path = writeProfiles({
    dev: { host, client_id: clientId, client_secret: clientSecret, tokn: token },
  });
  const { stdout } = await whoami(["--profile", "dev", "--json"], {
    DATABRICKS_HOST: other.url,
    DATABRICKS_TOKEN: token,
  });
  expect(JSON.parse(stdout)).toMatchObject({
    host,
    authType: "oauth-m2m",
    user: "robot",
    profile: "dev",
    settings: { host: { source: `${path}:2` }, clientSecret: { source: `${path}:4` } },
    nearMisses: [{ key: "tokn", source: `${path}:5`, suggestion: "token" }],
    warnings: [],
  });
  for (const secret of [token, clientSecret]) expect(stdout).not.toContain(secret);
  expect(other.requests).toEqual([]);
});

test("it warns when a profile's credentials go to a host from elsewhere", async () => {
  const { host, token, whoami } = await setUp();
  writeProfiles({ dev: { host: (await startWorkspace()).url, token } });
  const { stdout } = await whoami(["--json"], { DATABRICKS_CONFIG_PROFILE: "dev", DATABRICKS_HOST: host });
  expect(JSON.parse(stdout)).toMatchObject({ host, warnings: [expect.stringContaining("DATABRICKS_HOST")] });
});

test.each([
  ["nothing", [], /DATABRICKS_HOST|databricks auth login/],
  ["a missing profile", ["--profile", "prod"], /prod.*revoked, login/s],
  ["an invalid token", ["--profile", "revoked"], /Invalid access token/],
  ["a lapsed login", ["--profile", "login"], /\$ databricks auth login --profile dev/],
])("with %s it exits with 1 and the fix", async (_, flags, fix) => {
  const { host, PATH, whoami } = await setUp();
  new FakeCli(PATH).fails(LOGIN_ADVICE);
  writeProfiles({ revoked: { host, token: "dapi-revoked" }, login: { host, auth_type: "databricks-cli" } });
  const [json, text] = await Promise.all([whoami([...flags, "--json"]), whoami(flags)]);
  expect(JSON.parse(json.stdout).error).toMatch(fix);
  expect(text.stdout + text.stderr).toMatch(fix);
  expect([json.code, text.code]).toEqual([1, 1]);
  expect(JSON.stringify([json, text])).not.toContain("dapi-revoked");
});

test("mcp --profile beats leftover variables too", async () => {
  const { host, token, PATH } = await setUp();
  const other = await startWorkspace();
  writeProfiles({ dev: { host, token } });
  const env = { PATH, DATABRICKS_HOST: other.url, DATABRICKS_TOKEN: "leftover" };
  const agent = await connect("2025", commandLine(["mcp", "--profile", "dev"], env));
  expect((await agent.call("get_current_user")).structuredContent.userName).toBe("ada");
  expect(other.requests).toEqual([]);
});

test("stdio fails without the CLI, or without its login, and says why", async () => {
  const { host, PATH } = await setUp();
  writeProfiles({ dev: { host, auth_type: "databricks-cli" } });
  const start = () => runWithoutInput(["mcp", "--profile", "dev"], { PATH });
  expect(await start()).toMatchObject({ code: 1, stderr: expect.stringContaining("not installed") });
  new FakeCli(PATH).fails(LOGIN_ADVICE);
  expect(await start()).toMatchObject({ code: 1, stderr: expect.stringContaining(LOGIN_ADVICE) });
});

test("an agent gets the CLI's advice whole when the login lapses", async () => {
  const { workspace, host, token, PATH } = await setUp();
  writeProfiles({ dev: { host, auth_type: "databricks-cli" } });
  const cli = new FakeCli(PATH);
  cli.holds(token);
  const agent = await connect("2025", commandLine(["mcp", "--profile", "dev"], { PATH }));
  workspace.identities.revokeTokens("ada");
  cli.fails(LOGIN_ADVICE);
  expect((await agent.call("get_current_user")).content[0]!.text).toContain(LOGIN_ADVICE);
});

test("it names a leftover token that the profile's method replaces", async () => {
  const { workspace, host, token, whoami } = await setUp();
  const principal = workspace.identities.addServicePrincipal("robot");
  writeProfiles({ prod: { host, auth_type: "oauth-m2m", ...principal } });
  const { stdout } = await whoami(["--json"], { DATABRICKS_CONFIG_PROFILE: "prod", DATABRICKS_TOKEN: token });
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({
    user: "robot",
    warnings: [expect.stringMatching(/^DATABRICKS_TOKEN is ignored/)],
  });
  expect(report.settings).not.toHaveProperty("token");
});

test("a scoped secret is told about --scopes, which fixes it", async () => {
  const { workspace, host, whoami } = await setUp();
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
  workspace.oauth.secretScopes.set(clientId, ["sql"]);
  const env = {
    DATABRICKS_HOST: host,
    DATABRICKS_CLIENT_ID: clientId,
    DATABRICKS_CLIENT_SECRET: clientSecret,
  };
  expect(await whoami([], env)).toMatchObject({ code: 1, stderr: expect.stringContaining("--scopes") });
  expect(await whoami(["--scopes", "sql"], env)).toMatchObject({ code: 0 });
  expect(await whoami(["--scopes", '"'], env)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--scopes"),
  });
});

const BLOCKED = new Reply(403, {
  error_code: "403",
  message: "Source IP address: 192.0.2.1 is blocked by Databricks IP ACL",
});

test.each([
  ["a good token", {}, [], 0, "reports no user"],
  ["a wrong token", { DATABRICKS_TOKEN: "dapi-wrong" }, [], 1, "Invalid access token"],
  ["no account id", { DATABRICKS_ACCOUNT_ID: "" }, [], 1, "DATABRICKS_ACCOUNT_ID"],
  ["no admin's token", {}, apiError(403, "PERMISSION_DENIED", "For account admins only."), 0, "admins only"],
  ["a blocked address", {}, BLOCKED, 1, /allow the address\.\n$/],
  ["an unknown authority", { NODE_EXTRA_CA_CERTS: "" }, [], 1, /NODE_EXTRA_CA_CERTS.*ca option\.\n$/],
])("on an account's host, with %s", async (_, variables, reply, code, message) => {
  const workspace = await startWorkspace({ tls: true });
  const proxy = await FakeProxy.start(workspace.url, "tunnel");
  onTestFinished(() => proxy.close());
  workspace.metadata.type = "account";
  workspace.router.on("GET /api/2.0/accounts/a1/workspaces", () => reply);
  const ended = await startCommand(["whoami"], {
    PATH: temporaryDirectory(),
    HTTPS_PROXY: proxy.url,
    NODE_EXTRA_CA_CERTS: writeHomeFile("ca.pem", workspace.ca!),
    DATABRICKS_HOST: "accounts.cloud.databricks.com",
    DATABRICKS_ACCOUNT_ID: "a1",
    DATABRICKS_TOKEN: workspace.identities.issueToken("ada"),
    ...variables,
  }).exited;
  expect(ended.stdout + ended.stderr).toMatch(message);
  expect(ended.code).toBe(code);
});

test("the stdio server takes up a token that was replaced on disk", async () => {
  const { workspace, host, token, PATH } = await setUp();
  const path = writeProfiles({ dev: { host, token } });
  const agent = await connect("2025", commandLine(["mcp", "--profile", "dev"], { PATH }));
  workspace.identities.revokeTokens("ada");
  expect((await agent.call("get_current_user")).isError).toBe(true);
  writeFileSync(path, `[dev]\nhost = ${host}\ntoken = ${workspace.identities.issueToken("ada")}`);
  expect((await agent.call("get_current_user")).structuredContent.userName).toBe("ada");
});

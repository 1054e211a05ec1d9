import { expect, test } from "vitest";
import { FakeCli, LOGIN_ADVICE } from "../fake-workspace/cli.ts";
import { commandLine, startCommand } from "../support/command.ts";
import { connect } from "../support/mcp-clients.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace, writeProfiles } from "../support/workspace.ts";

async function setUp() {
  const workspace = await startWorkspace();
  const PATH = temporaryDirectory();
  const whoami = (flags: string[], env = {}) => startCommand(["whoami", ...flags], { PATH, ...env }).exited;
  return { workspace, host: workspace.url, token: workspace.identities.issueToken("ada"), PATH, whoami };
}

test("it names the user, the way, each variable and near misses, and no secret", async () => {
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
  ["a missing profile", ["--profile", "prod"], /prod.*dead, login/s],
  ["a dead token", ["--profile", "dead"], /Invalid access token/],
  ["a lapsed login", ["--profile", "login"], /\$ databricks auth login --profile dev/],
])("with %s it exits with 1 and the fix", async (_, flags, fix) => {
  const { host, PATH, whoami } = await setUp();
  new FakeCli(PATH).fails(LOGIN_ADVICE);
  writeProfiles({ dead: { host, token: "dapi-dead" }, login: { host, auth_type: "databricks-cli" } });
  const [json, text] = await Promise.all([whoami([...flags, "--json"]), whoami(flags)]);
  expect(JSON.parse(json.stdout).error).toMatch(fix);
  expect(text.stdout + text.stderr).toMatch(fix);
  expect([json.code, text.code]).toEqual([1, 1]);
  expect(JSON.stringify([json, text])).not.toContain("dapi-dead");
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

test("stdio does not start without the CLI, or without its login, and says why", async () => {
  const { host, PATH } = await setUp();
  writeProfiles({ dev: { host, auth_type: "databricks-cli" } });
  const start = () => startCommand(["mcp", "--profile", "dev"], { PATH }).exited;
  expect(await start()).toMatchObject({ code: 1, stderr: expect.stringContaining("not installed") });
  new FakeCli(PATH).fails(LOGIN_ADVICE);
  expect(await start()).toMatchObject({ code: 1, stderr: expect.stringContaining(LOGIN_ADVICE) });
});

test("an agent hears the CLI's advice whole when the login lapses", async () => {
  const { workspace, host, token, PATH } = await setUp();
  writeProfiles({ dev: { host, auth_type: "databricks-cli" } });
  const cli = new FakeCli(PATH);
  cli.holds(token);
  const agent = await connect("2025", commandLine(["mcp", "--profile", "dev"], { PATH }));
  workspace.identities.revokeTokens("ada");
  cli.fails(LOGIN_ADVICE);
  expect((await agent.call("get_current_user")).content[0]!.text).toContain(LOGIN_ADVICE);
});

import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { runWithoutInput, startCommand } from "../support/command.ts";
import { readFlags } from "../support/flags.ts";
import { SECRET } from "../support/fixtures.ts";
import { startWorkspace } from "../support/workspace.ts";

const run = (line: string, env?: Record<string, string>) =>
  startCommand(line.split(" ").filter(Boolean), env).exited;

test("--version is package.json's", async () => {
  expect(await run("--version")).toMatchObject({ code: 0, stdout: `${manifest.version}\n`, stderr: "" });
});

test("--help names every flag", async () => {
  const { code, stdout } = await run("mcp --help");
  expect(code).toBe(0);
  const flags = "http allow-writes tags port bind public-url allow-host rate-limit scopes redis-url version";
  for (const flag of [...flags.split(" "), "pool-size", "metrics-port"])
    expect(stdout).toContain(`--${flag}`);
});

test.each([
  ["help", "[options] [command]"],
  ["help mcp", "mcp [options]"],
  ["help portals edit", "portals edit [options] <portal-id>"],
  ["links help add", "links add [options] <connection-id>"],
  ["-h store copy", "store copy [options]"],
])("`%s` shows that command's help, and exits with 0", async (line, usage) => {
  const { code, stdout, stderr } = await run(line);
  expect([code, stdout.split("\n")[0], stderr]).toEqual([0, `Usage: dbx-tools-config ${usage}`, ""]);
});

test.each([
  ["", "Name a command"],
  ["serve", '"serve" is not a command'],
  ["help serve", '"serve" is not a command'],
  ["links", "Name a command: add, list, revoke."],
  [`${SECRET} --htp`, "That is not a command"],
  ["mcp --htp", "Did you mean --http?"],
  ["--tags sql mcp --alow-writes", "Did you mean --allow-writes?"],
  ["--port 1 mcp", "--port needs --http"],
  ["mcp --allow-writes=false", "--allow-writes takes no value"],
  [`mcp --token=${SECRET}`, "--token"],
  ["mcp --port 1", "--port needs --http"],
  ["mcp --allow-host a.example", "--allow-host needs --http"],
  ["mcp --http --port", "--port"],
  ["mcp --http --port 65536", "--port must be a whole number"],
  ["mcp --rate-limit 0", "--rate-limit must be a whole number"],
  ["mcp --pool-size 2", "--pool-size needs --http"],
  ["mcp --http --pool-size 0", "--pool-size must be a whole number from 1"],
  ["mcp --metrics-port 0", "--metrics-port needs --http"],
  ["mcp --http --metrics-port 65536", "--metrics-port must be a whole number"],
  ["mcp --max-sockets 0", "--max-sockets must be a whole number from 1"],
  ["mcp --shutdown-timeout 10", "--shutdown-timeout needs --http"],
  ["mcp --http --database-schema mcp", "--database-schema needs --database-url"],
  ["mcp --http --database-password-file password", "--database-password-file needs --database-url"],
  ["mcp --http --lakebase-endpoint e", "--lakebase-endpoint needs --database-schema"],
  ["mcp --http --lakebase-endpoint e --data-dir data", "in --data-dir or in --lakebase-endpoint"],
  ["mcp --tags ,", "--tags needs a value"],
  ["mcp --http --port 0 --tags sql,job", "--tags must be a list out of catalog, sql, jobs, clusters"],
  ["mcp --http --port 0 --public-url mcp.example", "--public-url must be"],
  ["mcp --http --port 0 --allow-host a:b", "--allow-host must be"],
  [`mcp --rate-limit 1 --redis-url :${SECRET}@nowhere`, "--redis-url must start with redis://"],
])("`%s` gets one line, and exit code 2", async (line, problem) => {
  const { code, stdout, stderr } = await run(line);
  expect(stderr).toMatch(/^dbx-tools-config: .*\n$/);
  expect(stderr).toContain(problem);
  expect(stderr).not.toContain(SECRET);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
});

test("a port in use gets one line", async () => {
  const { port } = new URL((await startWorkspace()).url);
  const { code, stderr } = await run(`mcp --http --port ${port}`);
  expect(stderr).toMatch(new RegExp(`^.*:${port}: the port is already in use.*\n$`));
  expect(code).toBe(1);
  expect(await run(`mcp --http --port 0 --metrics-port ${port}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Pick another with --metrics-port"),
  });
});

test("missing credentials get one line", async () => {
  const { url } = await startWorkspace();
  // Given a host and no auth type, the SDK would try the CLIs and the cloud.
  const pat = { DATABRICKS_AUTH_TYPE: "pat" };
  for (const env of [{}, pat, { ...pat, DATABRICKS_HOST: url }]) {
    const { code, stdout, stderr } = await runWithoutInput(["mcp"], env);
    expect(stderr).toMatch(/^.*No Databricks credentials.*DATABRICKS_TOKEN.*\n$/);
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  }
});

// Not through the command, since a fixed port may be someone else's.
test.each([
  [[], {}, 8000],
  [[], { PORT: "1" }, 1],
  [[], { PORT: "1", DATABRICKS_APP_PORT: "2" }, 2],
  [["--port", "0"], { PORT: "1", DATABRICKS_APP_PORT: "2" }, 0],
])("the port for %j and %j is %i", (flags, env, port) => {
  expect(readFlags(["--http", ...flags], env)).toMatchObject({
    listen: { port, bind: "127.0.0.1" },
  });
});

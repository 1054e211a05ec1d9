import { expect, test } from "vitest";
import { runWithoutInput, startCommand, startHttpCommand } from "../support/command.ts";
import { runDoctor } from "../support/doctor.ts";
import { startWorkspace, writeProfiles } from "../support/workspace.ts";

const FOREIGN = {
  DATABRICKS_SERVER_HOSTNAME: "the-value.cloud.databricks.com",
  DATABRICKS_ACCESS_TOKEN: "the-value",
  DATABRICKS_HTTP_PATH: "/sql/1.0/warehouses/the-value",
};

test("stdio, whoami and doctor each name another tool's variables once", async () => {
  const workspace = await startWorkspace();
  writeProfiles({ DEFAULT: { host: workspace.url, token: workspace.identities.issueToken("ada") } });
  for (const command of ["mcp", "whoami", "doctor"]) {
    const { child, exited } = startCommand([command], FOREIGN);
    child.stdin.end();
    const { stdout, stderr } = await exited;
    const shown = command === "mcp" ? stderr : stdout + stderr;
    expect(shown.match(/DATABRICKS_HTTP_PATH.*DATABRICKS_WAREHOUSE_ID/g), command).toHaveLength(1);
    expect(shown.match(/DATABRICKS_ACCESS_TOKEN.*DATABRICKS_TOKEN/g), command).toHaveLength(1);
    expect(shown).not.toContain("the-value");
  }
});

test("the HTTP server and its doctor warn of a role, and of the variables that it would have used", async () => {
  const env = { ...FOREIGN, DATABRICKS_GROUP_ID: "the-value" };
  const outputs = [
    (await startHttpCommand([], env)).output.stderr,
    (await runDoctor(["--http"], env)).output,
  ];
  for (const output of outputs) {
    expect(output.match(/DATABRICKS_\w+(?= is ignored)/g)).toEqual([
      "DATABRICKS_SERVER_HOSTNAME",
      "DATABRICKS_HTTP_PATH",
      "DATABRICKS_GROUP_ID",
    ]);
    expect(output).not.toContain("the-value");
  }
});

test("whoami and doctor show the role, and stdio fails without it", async () => {
  const { url: host, identities } = await startWorkspace();
  const { clientId, clientSecret } = identities.addServicePrincipal("robot");
  const group_id = identities.addRole("robot");
  writeProfiles({
    DEFAULT: { host, client_id: clientId, client_secret: clientSecret, group_id },
    token: { host, token: identities.issueToken("ada"), group_id },
  });
  expect((await startCommand(["whoami"]).exited).stdout).toMatch(new RegExp(`^Role +${group_id}$`, "m"));
  expect((await runDoctor(["--tags=sql"], {})).lines["sign-in"]).toContain(`role of group ${group_id}`);
  const { code, stderr } = await runWithoutInput(["mcp", "--profile=token"]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("pat cannot assume one")]);
});

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { readToolsFile } from "../../src/cli/tools-file/read.ts";
import { readExample } from "../docs/examples.ts";
import { startCommand, startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { runDoctor } from "../support/doctor.ts";
import { resultOf, rpc, toolsAt } from "../support/mcp.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const GUIDE = readExample("docs/limit-an-agent.md", "name: revenue_by_month");

function write(content: string | Buffer): string {
  const path = join(temporaryDirectory(), "tools.yaml");
  writeFileSync(path, content);
  return path;
}

test("the guide's file serves a tenant through a link", { timeout: 60_000 }, async () => {
  const workspace = await startWorkspace();
  const tools = ["--tools", "revenue_by_month"];
  const flags = ["--no-header-auth", "--data-dir", temporaryDirectory(), "--allow-host", workspace.url];
  const env = { DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN, DBX_TOOLS_SECRET_KEY: SECRET_KEY };
  const server = await startHttpCommand([...flags, "--tools-file", write(GUIDE), ...tools], env);
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
  const created = await fetch(`${server.url}/admin/connections`, {
    method: "POST",
    headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
    body: JSON.stringify({
      host: workspace.url,
      grant: "client_credentials",
      client_id: clientId,
      client_secret: clientSecret,
      external_id: "acme",
    }),
  });
  const { id }: any = await created.json();
  const added = startCommand(["--json", "links", "add", id, ...tools], {
    ...env,
    DBX_TOOLS_SERVER: server.url,
  });
  const { url } = JSON.parse((await added.exited).stdout);

  expect(await toolsAt({ fetch }, url)).toEqual(["get_current_user", "revenue_by_month"]);
  const call = rpc(url, "tools/call", { name: "revenue_by_month", arguments: { region: "emea" } });
  expect((await resultOf(await fetch(call))).structuredContent.rows).toHaveLength(3);
  const { parameters } = [...workspace.statements.all.values()][0]!.request;
  expect(parameters!.map(({ value }) => value)).toEqual(["emea", "12", "acme"]);
  expect(server.output.stderr).not.toContain("beside");
});

test("a mistake stops the start, and doctor names it too", async () => {
  const flags = ["--http", "--tools-file", write(GUIDE.replace("default:", "defualt:"))];
  const [started, doctor] = await Promise.all([startCommand(["mcp", ...flags]).exited, runDoctor(flags, {})]);
  const message = "tools.yaml:10: parameters.months.defualt is an unknown key.";
  expect(started).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect([doctor.code, doctor.lines["tools file"]]).toEqual([1, expect.stringContaining(message)]);
});

// Starting the command for each of these would take a second.
test.each([
  ["description:", "descripton:", /:4: descripton is an unknown key/],
  [/description: Revenue.*/, "description:", /:4: description has no value/],
  ["tools:", "tool:", /:2: tool is an unknown key/],
  [":region", ":area", /:5: statement has the marker :area/],
  ["tenant = :tenant", "true /* :tenant */", /:11: parameters.tenant has no marker/],
  ["external_id", "externalId", /:11: parameters.tenant.from must be one of external_id, user/],
  ["external_id", "external_id, default: acme", /:11: parameters.tenant.default cannot go with from/],
  ["default: 12", "default: soon", /:10: parameters.months.default is not a value/],
  ["SELECT month", "INSERT INTO t SELECT month", /:5: statement is not read-only/],
  ["      months", "      region", /:10: The YAML is invalid: duplicated/],
  ["      months", "\tmonths", /:10: The YAML is invalid/],
  [/$/, "  - { name: revenue_by_month, description: x, statement: SELECT 1 }", /:12: name .* is used twice/],
  [/^[^]*$/, "", /:1: /],
])("%s changed to %j is named, with its line", async (before, after, message) => {
  await expect(readToolsFile(write(GUIDE.replace(before, after)))).rejects.toThrow(message);
});

test.each([
  ["a byte-order mark and CRLF", `\uFEFF${GUIDE.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${GUIDE}`, "utf16le")],
  ["JSON", JSON.stringify(load(GUIDE))],
])("a file in %s is read", async (_, content) =>
  expect(await readToolsFile(write(content))).toEqual([{ name: "revenue_by_month" }]),
);

test("the JSON Schema accepts the guide's file, and not a misspelt key", () => {
  const schema = JSON.parse(
    readFileSync(new URL("../../schema/tools-file.schema.json", import.meta.url), "utf8"),
  );
  const validate = new Ajv({ strict: false }).compile(schema);
  expect([validate(load(GUIDE)), validate(load(GUIDE.replace("enum", "enums")))]).toEqual([true, false]);
});

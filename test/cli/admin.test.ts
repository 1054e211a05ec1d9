import { expect, test } from "vitest";
import { startCommand, startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { SECRET } from "../support/fixtures.ts";
import { rpc } from "../support/mcp.ts";
import { registerAt } from "../support/portal.ts";
import { beginSignIn } from "../support/sign-in.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const TOKEN = { DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN };

async function setUp() {
  const workspace = await startWorkspace();
  const flags = ["--no-header-auth", "--data-dir", temporaryDirectory(), "--allow-host", workspace.url];
  // Without /mcp, the start-up line has the server's own URL.
  const { url } = await startHttpCommand(flags, { ...TOKEN, DBX_TOOLS_SECRET_KEY: SECRET_KEY });
  const app = workspace.oauth.addApp(`${url}/oauth/callback`, { confidential: true });
  function run(line: string, input = "") {
    const { child, exited } = startCommand(line.split(" "), { ...TOKEN, DBX_TOOLS_SERVER: url });
    child.stdin.end(input);
    return exited;
  }
  async function json(line: string, input?: string) {
    const { code, stdout, stderr } = await run(`--json ${line}`, input);
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    return JSON.parse(stdout);
  }
  const add = (group: string) =>
    json(
      `${group} add --host ${workspace.url} --client-id ${app.clientId} --client-secret-stdin`,
      `${app.clientSecret}\n`,
    );
  return { url, workspace, app, run, json, add };
}

test("a connection is found by its external id, and edited", { timeout: 60_000 }, async () => {
  const { workspace, app, run, json } = await setUp();
  const add = `connections add --host ${workspace.url} --client-id ${app.clientId} --client-secret-stdin`;
  const [{ id }] = await Promise.all([json(`${add} --external-id a&b`, "old\n"), json(add, "old\n")]);
  const [listed, edited, empty] = await Promise.all([
    run("connections list --external-id a&b --status pending"),
    json(`connections edit ${id} --warehouse-id abc --client-secret-stdin`, "new\n"),
    run("connections list --external-id="),
  ]);
  expect(listed.stdout).toMatch(new RegExp(`^ID .*\n${id} .* a&b\n$`));
  expect(edited).toMatchObject({ id, warehouse_id: "abc", external_id: "a&b" });
  expect(empty).toMatchObject({ stdout: "", stderr: expect.stringContaining("needs a value") });
});

test("a connection and its link, from add to delete", { timeout: 60_000 }, async () => {
  const { run, json, add } = await setUp();
  const { id } = await add("connections");
  const { connect_url } = await json(`connections reconnect ${id}`);
  await (await beginSignIn(connect_url)).finish();
  const link = await json(`links add ${id} --tags catalog,sql --expires-in-seconds 600`);
  const call = async () => (await fetch(rpc(link.url, "tools/list", {}))).status;
  expect(await call()).toBe(200);
  expect((await run(`links list ${id}`)).stdout).toMatch(new RegExp(`^ID .*\n${link.id} .* catalog,sql\n$`));
  await json(`links revoke ${link.id}`);
  expect(await call()).toBe(404);
  expect((await run(`connections show ${id}`)).stdout).toMatch(/^status +active$/m);
  await json(`connections delete ${id}`);
  expect(await run(`connections show ${id}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("NOT_FOUND"),
  });
});

test("a portal is edited, and its people are signed out", { timeout: 60_000 }, async () => {
  const { run, json, add } = await setUp();
  const { id, url } = await add("portals");
  const client = await registerAt(url, { metadata: { client_name: "a\u001B[2J\u009B\u202Eb" } });
  for (const user of ["ada", "ada", "grace"]) await client.signIn(user);
  const { stdout } = await run(`portals sign-ins ${id}`);
  expect(stdout).not.toMatch(/[^\P{Cc}\n]|\u202E/u);
  await json(`portals sign-out ${id} ${/^(\w+) +grace/m.exec(stdout)![1]}`);
  expect(await json(`portals sign-out ${id} --user ada`)).toEqual({ deleted: 2, without_user: 0 });
  const changes = "--tags sql --allow-writes --warehouse-id abc --redirect-uris https://a.example/b";
  expect(await json(`portals edit ${id} ${changes}`)).toMatchObject({
    allow_writes: true,
    warehouse_id: "abc",
    redirect_uris: ["https://a.example/b"],
  });
  const edited = await json(`portals edit ${id} --no-allow-writes --no-warehouse-id --no-redirect-uris`);
  expect(edited).toMatchObject({ allow_writes: false, tags: ["sql"] });
  expect(JSON.stringify(edited)).not.toMatch(/warehouse_id|a\.example/);
  await json(`portals delete ${id}`);
  expect(await json("portals list")).toEqual([]);
});

test(
  "a service principal is connected at once, and its secret is replaced",
  { timeout: 60_000 },
  async () => {
    const { workspace, run, json } = await setUp();
    const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
    const flags = `--grant client_credentials --host ${workspace.url} --client-id ${clientId} --client-secret-stdin`;
    const { stdout } = await run(`connections add ${flags}`, clientSecret);
    expect(stdout).toMatch(/^status +active$/m);
    expect(stdout).not.toContain(clientSecret);
    const [, id] = /run: dbx-tools-config links add (\w+)\n$/.exec(stdout)!;

    workspace.identities.principals.set(clientId, { name: "robot", clientSecret: SECRET });
    const reconnect = `connections reconnect ${id}`;
    expect((await run(reconnect)).code).toBe(1);
    expect(await run(`${reconnect} --client-secret-stdin`, "\n")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("no client secret"),
    });
    await json(`${reconnect} --client-secret-stdin`, SECRET);
    expect(await json(reconnect)).toMatchObject({ status: "active" });
  },
);

test("a portal's secret is replaced", { timeout: 60_000 }, async () => {
  const { workspace, app, json, add } = await setUp();
  const { id, url } = await add("portals");
  await json(`portals edit ${id} --client-secret-stdin`, workspace.oauth.rotateSecret(app.clientId));
  await (await registerAt(url)).signIn("ada");
  expect(await json(`portals sign-ins ${id}`)).toMatchObject([{ user: "ada" }]);
});

test("a list follows every page", { timeout: 60_000 }, async () => {
  const { url, workspace, json } = await setUp();
  const body = JSON.stringify({ host: workspace.url, grant: "authorization_code", client_id: "app" });
  const request = { method: "POST", headers: { authorization: `Bearer ${ADMIN_TOKEN}` }, body };
  await Promise.all(Array.from({ length: 101 }, () => fetch(`${url}/admin/connections`, request)));
  expect(await json("connections list")).toHaveLength(101);
});

test.each([
  [`portals edit p --client-secret=${SECRET}`, "Unknown option '--client-secret'"],
  [`portals list --server http://a:${SECRET}@127.0.0.1`, "without a user or password"],
  ["portals sign-out p ..", "An id has only"],
  ["portals edit p --server http://127.0.0.1:1", "Give a setting to change"],
  [
    "connections add --grant client_credentials --host h --client-id c --server http://127.0.0.1:1",
    "needs --client-secret-stdin",
  ],
])("`%s` is a usage error", async (line, problem) => {
  const { code, stderr } = await startCommand(line.split(" "), TOKEN).exited;
  expect([code, stderr]).toEqual([2, expect.stringContaining(problem)]);
  expect(stderr).not.toContain(SECRET);
});

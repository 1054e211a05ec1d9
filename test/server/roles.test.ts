import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { directoryStore } from "dbx-tools-config/connections";
import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { expect, test } from "vitest";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { skipAhead, startConnections } from "../support/connections.ts";
import { startAgent } from "../support/mcp.ts";
import { ME, TOKEN } from "../support/pooled.ts";
import { addPortal } from "../support/portal-scene.ts";
import { signIn } from "../support/sign-in.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const lastRole = ({ identities, requests }: FakeWorkspace) =>
  identities.roleOf(requests.findLast(({ path }) => path === ME)!);

async function setUp() {
  const workspace = await startWorkspace();
  const directory = temporaryDirectory();
  const server = startConnections(workspace, { store: directoryStore(directory) });
  const page = async (url: string) =>
    (await server.mcp.fetch(new Request(url, { headers: { accept: "text/html" } }))).text();
  return {
    ...server,
    workspace,
    directory,
    page,
    assumeGroupId: workspace.identities.addRole("ada", "robot"),
  };
}

test("a user's connection has its role on its pages, and in its tokens after a refresh", async () => {
  const { workspace, connections, mcp, invite, whoIs, page, assumeGroupId } = await setUp();
  const { id, connectUrl } = await invite({ assumeGroupId });
  expect(await page(connectUrl)).toContain(assumeGroupId);
  expect(await (await signIn(connectUrl, { fetch: mcp.fetch })).text()).toContain(assumeGroupId);
  expect(await connections.get(id)).toMatchObject({ status: "active", assumeGroupId });

  const { url } = await connections.createLink(id);
  skipAhead(3_600_000);
  expect(await whoIs(url, { "x-databricks-group-id": "" })).toBe("ada");
  expect(lastRole(workspace)).toBe(assumeGroupId);
});

test("a service principal's connection asks for its role every time", async () => {
  const { workspace, connections, admin, whoIs, assumeGroupId } = await setUp();
  const { clientId: client_id, clientSecret: client_secret } =
    workspace.identities.addServicePrincipal("robot");
  const input = { host: workspace.url, grant: "client_credentials", client_id, client_secret };
  const { id } = (await admin("POST /connections", { ...input, assume_group_id: assumeGroupId })).body;
  await connections.reconnect(id);
  skipAhead(3_600_000);
  await whoIs((await connections.createLink(id)).url);
  const forms = workspace.requests
    .filter(({ path }) => path === TOKEN)
    .map(({ body }) => new URLSearchParams(String(body)));
  expect(forms.map((form) => form.get("assume_group"))).toEqual(Array(3).fill(assumeGroupId));
  expect((await admin(`GET /connections/${id}`)).body.assume_group_id).toBe(assumeGroupId);
});

test("a portal shows its role, gives it to each sign-in, and keeps it through an edit", async () => {
  const scene = await setUp();
  const { workspace, connections, admin, page, assumeGroupId } = scene;
  const { id, url, client, userOf } = await addPortal(workspace, scene, { assumeGroupId });
  for (const address of [url, client.authorizeUrl()]) expect(await page(address)).toContain(assumeGroupId);

  for (const assume_group_id of ["1", null]) {
    const { status, body } = await admin(`PATCH /portals/${id}`, { assume_group_id });
    expect([status, body.error.message]).toEqual([
      400,
      expect.stringContaining("assume_group_id: cannot be changed"),
    ]);
  }
  expect(await connections.updatePortal(id, { allowWrites: true })).toMatchObject({ assumeGroupId });
  expect(await userOf(await client.signIn())).toBe("ada");
  expect(lastRole(workspace)).toBe(assumeGroupId);
});

test.each(["X-Databricks-Group-Id", "databricks_group_id", "X-Databricks-Assume-Group"])(
  "a link and a portal reject %s, and run nothing",
  async (header) => {
    const scene = await setUp();
    const { workspace, connections, mcp, assumeGroupId } = scene;
    const link = await connections.createLink(await scene.connectUser("ada"));
    const portal = await addPortal(workspace, scene);
    const sentBefore = workspace.requests.length;
    const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "get_current_user" } };
    for (const { url } of [link, portal]) {
      const headers = { [header]: assumeGroupId, "content-type": "application/json" };
      const response = await mcp.fetch(
        new Request(url, { method: "POST", headers, body: JSON.stringify(call) }),
      );
      expect([response.status, await response.text()]).toEqual([
        400,
        expect.stringContaining("assume_group_id"),
      ]);
    }
    expect(workspace.requests).toHaveLength(sentBefore);
  },
);

test.each([null, "", " ", '""', "a group"])(
  "the role %j is rejected, and not taken for none",
  async (role) => {
    const { workspace, admin } = await setUp();
    const input = { host: workspace.url, client_id: "app", assume_group_id: role };
    for (const { status, body } of [
      await admin("POST /connections", { ...input, grant: "authorization_code" }),
      await admin("POST /portals", input),
    ])
      expect([status, body.error.message]).toEqual([400, expect.stringContaining("assume_group_id")]);
  },
);

test("only a record that has a role is written in the format that earlier releases reject", async () => {
  const scene = await setUp();
  for (const input of [{}, { assumeGroupId: scene.assumeGroupId }]) {
    await scene.connections.createLink(await scene.connectUser("ada", input));
    await (await addPortal(scene.workspace, scene, input)).client.signIn();
  }
  const formatsOf = (kind: string) =>
    readdirSync(join(scene.directory, kind)).map(
      (name) => JSON.parse(readFileSync(join(scene.directory, kind, name), "utf8")).format,
    );
  expect(["connections", "portals", "links", "sign-ins"].map(formatsOf)).toEqual([
    [1, 2],
    [1, 2],
    [1, 1],
    [1, 1],
  ]);
});

test("the server takes no role of its own, but a caller of /mcp may bring one", async () => {
  expect(() => createDatabricksMcp({ config: { assumeGroupId: "7" } })).toThrow("takes no role of its own");

  const workspace = await startWorkspace();
  const { call, headers } = startAgent(workspace);
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
  const role = workspace.identities.addRole("robot");
  const withToken = { ...headers, "x-databricks-group-id": role };
  expect((await call("get_current_user", {}, { headers: withToken })).content[0]!.text).toContain(
    "pat cannot assume",
  );
  const withSecret = {
    ...withToken,
    "x-databricks-client-id": clientId,
    "x-databricks-client-secret": clientSecret,
  };
  await call("get_current_user", {}, { headers: withSecret });
  expect(lastRole(workspace)).toBe(role);
});

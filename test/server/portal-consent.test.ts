import { directoryStore } from "dbx-tools-config/connections";
import type { DatabricksMcpOptions } from "dbx-tools-config/mcp";
import { expect, test } from "vitest";
import { skipAhead, startConnections } from "../support/connections.ts";
import { rpc } from "../support/mcp.ts";
import { addPortal, bearerHeader, outcomeOf, startPortal } from "../support/portal-scene.ts";
import { jsonOf, type PortalTokens, registerAt, returnedIn } from "../support/portal.ts";
import { beginSignIn } from "../support/sign-in.ts";
import { temporaryDirectory } from "../support/temporary.ts";

type Server = Pick<ReturnType<typeof startConnections>, "mcp">;

const EVERYTHING = { allowWrites: true, tags: ["catalog", "jobs", "files"] } as const;
const SAMPLE = ["list_catalogs", "read_file", "run_job"];

async function toolsOf({ mcp }: Server, url: string, tokens: PortalTokens): Promise<string[]> {
  const { result } = await jsonOf(
    await mcp.fetch(rpc(url, "tools/list", {}, { headers: bearerHeader(tokens) })),
  );
  return SAMPLE.filter((name) => result.tools.some((tool: { name: string }) => tool.name === name));
}

test("a sign-in keeps what its page showed, though the server has more flags by the time it is posted", async () => {
  const store = directoryStore(temporaryDirectory());
  const { workspace, url, client, mcp } = await startPortal(EVERYTHING, { store });
  const restart = (options: DatabricksMcpOptions) => startConnections(workspace, { store, mcp: options });
  const before = await client.signIn();
  const page = await (await mcp.fetch(new Request(client.authorizeUrl()))).text();
  expect(page).toContain("See jobs, their runs and their output");
  expect(page).not.toMatch(/Run and cancel jobs|Read files/);

  const wider = restart(EVERYTHING);
  const fields = page.matchAll(/type="hidden" name="(\w+)" value="(.*?)"/g);
  const body = new URLSearchParams([...fields].map(([, name, value]): [string, string] => [name!, value!]));
  const { finish } = await beginSignIn(client.authorizeUrl(), {
    fetch: (request) =>
      wider.mcp.fetch(
        request.method === "POST" ? new Request(request.url, { method: "POST", body }) : request,
      ),
  });
  const during = await jsonOf(await client.exchange(returnedIn(await finish()).code!));
  const after = await (await registerAt(url, { fetch: wider.mcp.fetch })).signIn();

  expect(await toolsOf(wider, url, before)).toEqual(["list_catalogs"]);
  expect(await toolsOf(wider, url, during)).toEqual(["list_catalogs"]);
  expect(await toolsOf(wider, url, after)).toEqual(SAMPLE);
  expect(await toolsOf(restart({ tags: ["files"] }), url, after)).toEqual(["read_file"]);
});

test("an edit narrows every sign-in at once, and widens none, even one that is on its way", async () => {
  const scene = await startPortal({ tags: ["catalog", "jobs"] }, { mcp: EVERYTHING });
  const { admin, id, url, client } = scene;
  const [before, { finish }] = [await client.signIn(), await client.begin()];
  await admin(`PATCH /portals/${id}`, { allow_writes: true, tags: EVERYTHING.tags });
  const during = await jsonOf(await client.exchange(returnedIn(await finish()).code!));
  const all = [await jsonOf(await client.refresh(before.refresh_token)), during, await client.signIn()];
  const offered = () => Promise.all(all.map((tokens) => toolsOf(scene, url, tokens)));
  expect(await offered()).toEqual([["list_catalogs"], ["list_catalogs"], SAMPLE]);
  await admin(`PATCH /portals/${id}`, { tags: ["jobs"] });
  expect(await offered()).toEqual([[], [], ["run_job"]]);
});

test("an edit changes only what it names, and a bad one changes nothing", async () => {
  const { admin, id, client, userOf } = await startPortal({ ...EVERYTHING, warehouseId: "w1" });
  const patch = (body: object) => admin(`PATCH /portals/${id}`, body);
  const { warehouse_id: _, ...rest } = (await admin(`GET /portals/${id}`)).body;
  expect((await patch({ warehouse_id: "w2" })).body).toEqual({ ...rest, warehouse_id: "w2" });
  for (const [field, value] of [
    ["tags", null],
    ["tags", ["nonsense"]],
    ["allow_writes", "true"],
    ["client_secret", " "],
    ["redirect_uris", ["https://example.com/*"]],
    ["redirect_uris", ["http://example.com/back"]],
  ] as const) {
    const { status, body } = await patch({ allow_writes: false, [field]: value });
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(field)]);
  }
  expect((await patch({ warehouse_id: null })).body).toEqual(rest);
  expect(await userOf(await client.signIn())).toBe("ada");
});

test("a portal's own redirect URI works exactly, there alone, and until it is removed", async () => {
  const redirect_uri = "https://global.consent.azure-apim.net/redirect/ours";
  const scene = await startPortal({ redirectUris: [redirect_uri] });
  const { admin, id, url, mcp } = scene;
  const register = (at: string, uri: string) =>
    registerAt(at, { fetch: mcp.fetch, metadata: { redirect_uris: [uri] } });
  expect((await admin(`GET /portals/${id}`)).body.redirect_uris).toEqual([redirect_uri]);
  const client = await register(url, redirect_uri);
  expect(
    await outcomeOf(client.exchange(await client.getCode("ada", { redirect_uri }), { redirect_uri })),
  ).toBe("200");
  await expect(register(url, `${redirect_uri}2`)).rejects.toThrow(/invalid_redirect_uri/);
  await expect(register((await addPortal(scene.workspace, scene)).url, redirect_uri)).rejects.toThrow(
    /invalid_redirect_uri/,
  );
  await admin(`PATCH /portals/${id}`, { redirect_uris: [] });
  expect((await mcp.fetch(new Request(client.authorizeUrl({ redirect_uri })))).status).toBe(400);
});

test(
  "a person's 51st sign-in ends their longest unused after a week, and nobody else's",
  { timeout: 60_000 },
  async () => {
    const { client, connections, id, userOf } = await startPortal();
    const [bo, first, second] = [
      await client.signIn("bo"),
      await client.signIn("ada"),
      await client.signIn("Ada"),
    ];
    skipAhead(7 * 86_400_000);
    const refreshed = await jsonOf(await client.refresh(first.refresh_token));
    await Promise.all(Array.from({ length: 48 }, () => client.signIn("ada")));
    expect((await connections.listSignIns(id)).items).toHaveLength(51);
    await client.signIn("ada");
    expect((await client.refresh(second.refresh_token)).status).toBe(400);
    expect([
      await userOf(refreshed),
      await userOf(await jsonOf(await client.refresh(bo.refresh_token))),
    ]).toEqual(["ada", "bo"]);
    expect((await connections.listSignIns(id)).items).toHaveLength(51);
  },
);

test("sign-ins without a user are neither limited nor deleted by name", { timeout: 60_000 }, async () => {
  const { client, connections, id, workspace } = await startPortal();
  workspace.router.on("GET /api/2.0/preview/scim/v2/Me", () => ({}));
  await Promise.all(Array.from({ length: 51 }, () => client.signIn("ada")));
  expect(await connections.deleteUserSignIns(id, "ada")).toEqual({ deleted: 0, withoutUser: 51 });
});

test("one person's sign-ins at one portal end together, with their unused code, whatever the name's case", async () => {
  const scene = await startPortal();
  const { admin, id, client, callWith, userOf } = scene;
  const other = await addPortal(scene.workspace, scene);
  const [ada, code] = [await client.signIn("ada"), await client.getCode("Ada")];
  const [bo, elsewhere] = [await client.signIn("bo"), await other.client.signIn("ada")];
  const end = (query: string) => admin(`DELETE /portals/${id}/sign-ins${query}`);
  for (const query of ["", "?user=", "?user=%20"]) expect((await end(query)).status).toBe(400);
  expect(await end("?user=ADA")).toMatchObject({ status: 200, body: { deleted: 2, without_user: 0 } });
  expect([(await callWith(ada)).status, await outcomeOf(client.exchange(code))]).toEqual([
    401,
    "400 invalid_grant",
  ]);
  expect([await userOf(bo), await other.userOf(elsewhere)]).toEqual(["bo", "ada"]);
});

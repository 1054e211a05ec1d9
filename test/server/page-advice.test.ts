// What the pages and the errors of a sign-in tell a person to do.
import { createConnectHandler, customStore } from "dbx-tools-config/connections";
import { describe, expect, test } from "vitest";
import { BLOCKED } from "../fake-workspace/faults.ts";
import { skipAhead } from "../support/connections.ts";
import { MapStore } from "../support/map-store.ts";
import { resultOf, rpc } from "../support/mcp.ts";
import { AS_BROWSER, readPage } from "../support/pages.ts";
import { gate, times, TOKEN } from "../support/pooled.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { jsonOf, returnedIn } from "../support/portal.ts";
import { beginSignIn, signIn } from "../support/sign-in.ts";

const DISCOVERY = "/oidc/.well-known/oauth-authorization-server";

test("every unknown connect URL gets the same page, though its connection needs a sign-in", async () => {
  const { mcp, invite, connections } = await startPortal();
  const [used, replaced, deleted] = [await invite(), await invite(), await invite()];
  await signIn(used.connectUrl, { fetch: mcp.fetch });
  await connections.reconnect(replaced.id);
  await connections.delete(deleted.id);
  const urls = [used.connectUrl, replaced.connectUrl, deleted.connectUrl, new URL("x", used.connectUrl)];
  const pages = new Set(await Promise.all(urls.map((url) => readPage(mcp.fetch(new Request(url))))));
  expect([...pages]).toEqual([expect.stringMatching(/^404 .*If you have not connected yet, .* newest link/)]);
});

test("a wrong secret is named to the client in our own words, and to the person who connects", async () => {
  const { workspace, app, client, mcp, invite, events } = await startPortal();
  workspace.oauth.rotateSecret(app.clientId);
  expect(returnedIn(await (await client.begin()).finish())).toMatchObject({
    error: "server_error",
    error_description:
      "Databricks rejected the client id or the secret of this server's OAuth app. Tell the server's operator.",
  });
  expect(events).toContainEqual(
    expect.objectContaining({ event: "sign_in_failed", reason: "secret_rejected" }),
  );

  const { connectUrl, clientId } = await invite({}, { confidential: true });
  workspace.oauth.rotateSecret(clientId);
  const text = await readPage(signIn(connectUrl, { fetch: mcp.fetch }));
  expect(text).toMatch(/^502 .*rejected the client id or the secret.*Tell whoever sent your link/);
});

describe.each(Object.entries(BLOCKED))("a server that is blocked %s", (_, reply) => {
  function expectServersAddress(text: string | undefined): void {
    expect(text).toMatch(/blocks this server(?:'|&#39;)s (?:network )?address/);
    expect(text).not.toMatch(/VPN|not responding|Reload/);
  }

  test("says so at Continue", async () => {
    const { workspace, client, mcp, invite } = await startPortal();
    workspace.router.on(`GET ${DISCOVERY}`, () => reply);
    for (const url of [client.authorizeUrl(), (await invite()).connectUrl])
      expectServersAddress(await readPage(mcp.fetch(new Request(url, { method: "POST" }))));
  });

  test("says so at the callback, and at a refresh", async () => {
    const { workspace, client, mcp, invite, callWith } = await startPortal();
    const { refresh_token } = await client.signIn();
    workspace.router.on(`POST ${TOKEN}`, () => reply);
    expectServersAddress(returnedIn(await (await client.begin()).finish()).error_description);
    expectServersAddress(await readPage(signIn((await invite()).connectUrl, { fetch: mcp.fetch })));
    skipAhead(2 * 3_600_000);
    expectServersAddress(await (await callWith(await jsonOf(await client.refresh(refresh_token)))).text());
  });
});

test("a callback at a portal after 16 minutes says to start again", async () => {
  const { client, mcp } = await startPortal();
  const { finish } = await beginSignIn(client.authorizeUrl(), { fetch: mcp.fetch });
  skipAhead(16 * 60_000);
  expect(await readPage(finish())).toMatch(/^400 .*expired.*start again/);
});

test("a read-only sign-in that tries to write is told to sign in again, once that would help", async () => {
  const { mcp, url, client, connections, id } = await startPortal(
    { tags: ["sql", "jobs"] },
    { mcp: { allowWrites: true } },
  );
  const headers = bearerHeader(await client.signIn());
  async function advice(name: string): Promise<string> {
    const params = { name, arguments: { statement: "DROP TABLE a.b.c" } };
    const response = await mcp.fetch(rpc(url, "tools/call", params, { headers }));
    return resultOf(response).then(({ content }) => content[0]!.text, String);
  }
  expect(await advice("execute_sql")).toContain("--allow-writes");
  expect(await advice("run_job")).toContain("tools/list");

  await connections.updatePortal(id, { allowWrites: true });
  for (const name of ["execute_sql", "run_job"])
    expect(await advice(name)).toMatch(/^(?!.*--allow-writes).*sign in again to get this/);
  expect(await advice("start_cluster")).toContain("tools/list");
});

test("a portal's pages say that the server is busy, once 100 requests wait for its store", async () => {
  const store = new MapStore();
  const { mcp, url, client } = await startPortal({}, { store: customStore(store), maintenance: false });
  const [read, release] = [store.get.bind(store), gate()];
  store.get = (kind, id) => release.opened.then(() => read(kind, id));
  const open = (address: string) => mcp.fetch(new Request(address, { headers: AS_BROWSER }));
  const waiting = times(104, () => open(url));
  const pages = await Promise.all([url, client.authorizeUrl()].map((address) => readPage(open(address))));
  release.open();
  await waiting;
  for (const text of pages) expect(text).toMatch(/^429 This server is busy/);
});

describe("a wrong address", () => {
  async function expectBoth(send: (request: Request) => Promise<Response>, url: string, status: number) {
    const text = await readPage(send(new Request(url, { headers: AS_BROWSER })));
    expect(text, url).toMatch(new RegExp(`^${status} (?:There is nothing at|This address is for programs)`));
    for (const accept of ["*/*", "application/json, text/event-stream", "text/html, application/json"]) {
      const response = await send(new Request(url, { headers: { accept } }));
      expect([response.status, await response.json()], url).toEqual([status, expect.any(Object)]);
    }
  }

  test("is a page for a browser, and JSON with the same status for any other client", async () => {
    const { mcp, url, client, connections, connectUser } = await startPortal();
    const id = await connectUser();
    const link = await connections.createLink(id);
    const { origin } = new URL(url);
    for (const address of [`${url}.`, client.issuer, `${client.issuer}/`, `${link.url}.`, origin])
      await expectBoth(mcp.fetch, address, 404);
    for (const address of [link.url, `${origin}/mcp`]) await expectBoth(mcp.fetch, address, 405);
    await expectBoth(mcp.fetch, (await connections.createLink(id, { requireApiToken: true })).url, 401);
    await expectBoth(createConnectHandler(connections), origin, 404);
  });

  test("shows nothing of the address, and the admin API stays JSON", async () => {
    const { mcp, connections, connectUser } = await startPortal();
    const { url } = await connections.createLink(await connectUser());
    const open = (address: string | URL) => mcp.fetch(new Request(address, { headers: AS_BROWSER }));
    expect(await (await open(url)).text()).not.toContain(url.split("/").at(-1));
    expect(await (await open(new URL("/admin/portals", url))).json()).toHaveProperty("error");
  });
});

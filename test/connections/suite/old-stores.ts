// Connections and links that earlier releases stored.
import { expect, test } from "vitest";
import { rpc } from "../../support/mcp.ts";
import { fixturesNamed, open, toolsAt } from "./fixtures.ts";
import type { NewPlace } from "./backend.ts";
import { HOUR_MS, TOKEN_PATH, travel } from "./scene.ts";

export function testOldStores(newPlace: NewPlace): void {
  test.each(fixturesNamed("store-"))("%s is read completely", (name) => expectStoreRead(name, newPlace));

  test("a link of 0.2.0 offers the tools that it was made with", async () => {
    const { known, mcp } = await open("store-0.2.0", newPlace);
    const [guarded, byDefault, narrow] = known.links;
    const authorization = `Bearer ${guarded.apiToken}`;
    expect(await toolsAt(mcp, guarded.url, { authorization })).toEqual([
      "execute_sql",
      "list_jobs",
      "run_job",
      "read_file",
    ]);
    expect(await toolsAt(mcp, byDefault.url)).toEqual(["list_catalogs", "execute_sql", "list_jobs"]);
    expect(await toolsAt(mcp, narrow.url)).toEqual(["list_catalogs"]);
  });

  test("a reconnection that 0.2.0 began is finished with its new secret", async () => {
    const { known, workspace, connections, mcp } = await open("store-0.2.0", newPlace);
    const { id, callbackUrl, cookie, authorization } = known.reconnect;
    workspace.router.on(`POST ${TOKEN_PATH}`, () => ({
      access_token: workspace.identities.issueToken("bo"),
      refresh_token: "new",
    }));
    await mcp.fetch(new Request(callbackUrl, { headers: { cookie } }));
    expect(workspace.requests.find(({ path }) => path === TOKEN_PATH)?.headers).toMatchObject({
      authorization,
    });
    expect(await connections.get(id)).toMatchObject({ status: "active" });
  });
}

/** Uses every record of the fixture. */
export async function expectStoreRead(name: string, newPlace: NewPlace): Promise<void> {
  const { known, workspace, connections, mcp, whoIs } = await open(name, newPlace);

  const { items } = await connections.list();
  expect(await Promise.all(items.map(({ id }) => connections.get(id)))).toMatchObject(known.connections);
  expect((await mcp.fetch(new Request(known.connectUrl))).status).toBe(200);

  // This workspace rejects the stored access tokens, and gives new ones only for the stored secrets.
  workspace.router.on(`POST ${TOKEN_PATH}`, ({ headers, body }) => {
    const user =
      known.renewals[`${headers.authorization} ${new URLSearchParams(String(body)).get("refresh_token")}`];
    return { access_token: workspace.identities.issueToken(user) };
  });
  for (const { url, apiToken, user } of known.links)
    expect(await whoIs(url, apiToken && { authorization: `Bearer ${apiToken}` })).toBe(user);
  const sent = workspace.requests.map(({ headers }) => headers.authorization);
  expect(sent).toEqual(expect.arrayContaining(known.accessTokens.map((token: string) => `Bearer ${token}`)));

  // Without its API token, and then past its expiry.
  const statusOf = async () => (await mcp.fetch(rpc(known.guardedUrl, "tools/list", {}))).status;
  expect(await statusOf()).toBe(401);
  travel(2 * HOUR_MS);
  expect(await statusOf()).toBe(404);

  const callback = await mcp.fetch(new Request(known.callbackUrl, { headers: { cookie: known.cookie } }));
  expect(callback.headers.get("location")).toMatch(/^https:\/\/app\.example\.com\/done\?.*status=expired/);
}

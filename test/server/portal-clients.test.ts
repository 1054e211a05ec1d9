import { describe, expect, test } from "vitest";
import { startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY, skipAhead, startConnections } from "../support/connections.ts";
import { ERAS } from "../support/mcp-clients.ts";
import { portalClient } from "../support/portal-client.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const ORIGIN = "https://example.com";
const HOUR = 3_600_000;

/** The path that reaches us, if any does. */
type Proxy = (path: string, base: string) => string | undefined;

const passesAll: Proxy = (path) => path;
const passesOurs: Proxy = (path, base) => (path.startsWith(`${base}/`) ? path : undefined);
const strips: Proxy = (path, base) => passesOurs(path, base)?.slice(base.length);

const SITES: [name: string, base: string, proxy: Proxy][] = [
  ["no path", "", passesAll],
  ...["/team/dbx", "/mcp"].flatMap((base): typeof SITES => [
    [`${base}, and everything passed`, base, passesAll],
    [`${base}, and nothing else passed`, base, passesOurs],
    [`${base}, which the proxy strips`, base, strips],
  ]),
];

async function setUp(base = "", proxy = passesAll) {
  const workspace = await startWorkspace();
  const { mcp, connections } = startConnections(workspace, { publicUrl: ORIGIN + base });
  const app = workspace.oauth.addApp(`${ORIGIN}${base}/oauth/callback`, { confidential: true });
  const portal = await connections.createPortal({ host: workspace.url, ...app });
  async function fetch(request: Request): Promise<Response> {
    const { origin, pathname, search } = new URL(request.url);
    expect(origin).toBe(ORIGIN);
    const path = proxy(pathname, base);
    return path ? mcp.fetch(new Request(origin + path + search, request)) : new Response("", { status: 404 });
  }
  return { ...portal, workspace, connections, fetch };
}

describe.each(ERAS)("the official client of %s", (era) => {
  test.each(SITES)("signs in, refreshes and is revoked, at a public URL with %s", async (_, base, proxy) => {
    const { id, url, connections, fetch } = await setUp(base, proxy);
    const { signInAs, memory } = portalClient(era, url, { fetch });
    const { whoAmI } = await signInAs("grace");
    expect(await whoAmI()).toBe("grace");

    const first = memory.tokens()!;
    skipAhead(2 * HOUR);
    expect(await whoAmI()).toBe("grace");
    expect(memory.tokens()!.refresh_token).not.toBe(first.refresh_token);
    expect(memory.opened).toHaveLength(1);

    const { items } = await connections.listSignIns(id);
    expect(items).toMatchObject([{ user: "grace", clientName: "Test client" }]);
    await connections.deleteSignIn(id, items[0]!.id);
    await expect(whoAmI()).rejects.toThrow(/unauthorized/i);
    expect(memory.opened).toHaveLength(2);
    expect(await (await signInAs("ada")).whoAmI()).toBe("ada");
  });

  test("asks for a new sign-in once Databricks has ended the old one", async () => {
    const { url, workspace, fetch } = await setUp();
    const { signInAs, memory } = portalClient(era, url, { fetch });
    const { whoAmI } = await signInAs("grace");
    workspace.oauth.revoke("grace");
    await expect(whoAmI()).rejects.toThrow(/unauthorized/i);
    expect(memory.opened).toHaveLength(2);
  });

  test("stays signed in when several calls find its token expired at once", async () => {
    const { url, fetch } = await setUp();
    const { whoAmI } = await portalClient(era, url, { fetch }).signInAs("grace");
    for (let round = 0; round < 2; round++) {
      skipAhead(2 * HOUR);
      expect(await Promise.all([whoAmI(), whoAmI(), whoAmI()])).toEqual(["grace", "grace", "grace"]);
    }
  });
});

test("through the command, each client acts as its own user, and no token is logged", async () => {
  const workspace = await startWorkspace();
  const server = await startHttpCommand(["--allow-host", workspace.url, "--data-dir", temporaryDirectory()], {
    DBX_TOOLS_SECRET_KEY: SECRET_KEY,
    DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN,
  });
  const admin = (method: string, path: string, body?: object) =>
    fetch(new URL(`/admin${path}`, server.url), {
      method,
      headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
      body: JSON.stringify(body),
    });
  const { clientId } = workspace.oauth.addApp(new URL("/oauth/callback", server.url).href);
  const created = await admin("POST", "/portals", { host: workspace.url, client_id: clientId });
  const { id, url } = (await created.json()) as { id: string; url: string };

  const clients = ERAS.map((era) => portalClient(era, url));
  const agents = await Promise.all(clients.map(({ signInAs }, index) => signInAs(`user-${index}`)));
  expect(await Promise.all(agents.map(({ whoAmI }) => whoAmI()))).toEqual(["user-0", "user-1"]);
  const tokens = clients.flatMap(({ memory }) => [
    memory.tokens()!.access_token,
    memory.tokens()!.refresh_token!,
  ]);

  expect((await admin("DELETE", `/portals/${id}`)).status).toBe(204);
  for (const { whoAmI } of agents) await expect(whoAmI()).rejects.toThrow(/portal/);
  server.child.kill("SIGTERM");
  const { stderr } = await server.exited;
  expect(stderr).toContain("get_current_user");
  for (const token of tokens) expect(stderr).not.toContain(token.slice(-20));
});

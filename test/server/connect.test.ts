import type { ConnectionInput } from "dbx-tools-config/connections";
import { describe, expect, test } from "vitest";
import { Reply } from "../fake-workspace/router.ts";
import { skipAhead, startConnections } from "../support/connections.ts";
import { times, TOKEN } from "../support/pooled.ts";
import { beginSignIn, signIn, type SignInOptions } from "../support/sign-in.ts";
import { startWorkspace } from "../support/workspace.ts";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const DISCOVERY = "GET /oidc/.well-known/oauth-authorization-server";
const MARKUP = "<img/src=x>";

async function setUp(input?: Partial<ConnectionInput>) {
  const workspace = await startWorkspace();
  const server = startConnections(workspace);
  const { id, connectUrl } = await server.invite(input);
  const { fetch } = server.mcp;
  return {
    ...server,
    workspace,
    id,
    connectUrl,
    open: (init?: RequestInit) => fetch(new Request(connectUrl, init)),
    begin: (options?: SignInOptions) => beginSignIn(connectUrl, { fetch, ...options }),
    status: async () => (await server.connections.get(id)).status,
    exchanges: () => workspace.requests.filter(({ path }) => path === TOKEN).length,
  };
}

/** Checks what every page has in common, and returns its markup. */
async function expectPage(response: Response, status: number, heading: RegExp): Promise<string> {
  const markup = await response.text();
  expect(/<h1>(.*)<\/h1>/.exec(markup)?.[1]).toMatch(heading);
  expect(response.status).toBe(status);
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": expect.stringMatching(/default-src 'none'.*frame-ancestors 'none'/),
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
  });
  expect(markup).not.toMatch(/<(?:script|img|link)/);
  return markup;
}

describe("connect_url", () => {
  test("shows the workspace and the access, and a preview does not use it up", async () => {
    const { workspace, open, begin } = await setUp({ scopes: ["jobs:read"] });
    const markup = await expectPage(await open(), 200, /Connect/);
    for (const text of [new URL(workspace.url).host, "jobs:read", "offline_access"])
      expect(markup).toContain(text);
    expect(markup.match(/<button/g)).toHaveLength(1);
    expect((await open({ method: "HEAD" })).status).toBe(200);
    expect(workspace.requests).toEqual([]);

    const { authorizeUrl, finish } = await begin();
    expect(authorizeUrl.searchParams.get("scope")).toBe("jobs:read offline_access");
    await expectPage(await finish(), 200, /connected/);
  });

  test("works once, even from a tab that was already open", async () => {
    const { open, begin, whoIs, connections, id } = await setUp();
    const [first, second] = [await begin(), await begin({ user: "bo" })];
    await first.finish();
    for (const response of [await second.finish(), await open(), await open({ method: "POST" })])
      await expectPage(response, 404, /expired/);
    expect(await whoIs((await connections.createLink(id)).url)).toBe("ada");
  });

  test("lasts a day", async () => {
    const { open } = await setUp();
    skipAhead(DAY - 5 * MINUTE);
    await expectPage(await open(), 200, /Connect/);
    skipAhead(5 * MINUTE);
    for (const method of ["GET", "POST"]) await expectPage(await open({ method }), 410, /expired/);
  });

  test.each(["reconnect", "delete"] as const)("and a sign-in under way end at %s", async (method) => {
    const { open, begin, connections, id, exchanges } = await setUp();
    const { finish } = await begin();
    await connections[method](id);
    for (const response of [await open(), await finish()]) await expectPage(response, 404, /expired/);
    expect(exchanges()).toBe(0);
  });

  test("cannot be made from the connection's id", async () => {
    const { mcp, id, connectUrl } = await setUp({ returnUrl: "https://app.example/" });
    for (const url of [connectUrl.slice(0, -1), new URL(id, connectUrl), new URL(".", connectUrl)])
      await expectPage(await mcp.fetch(new Request(url)), 404, /expired/);
  });

  test("is not submitted by another site's form", async () => {
    const { open, workspace } = await setUp();
    const headers = { origin: "null", "sec-fetch-site": "cross-site" };
    await expectPage(await open({ method: "POST", headers }), 200, /Connect/);
    expect((await open({ method: "POST", headers: { origin: "https://other.example" } })).status).toBe(403);
    expect(workspace.requests).toEqual([]);
  });
});

describe("state", () => {
  test("is exchanged by the first of many callbacks, and all of them end alike", async () => {
    const { begin, exchanges } = await setUp();
    const { finish } = await begin();
    const responses = [...(await times(5, () => finish())), await finish()];
    for (const response of responses) await expectPage(response, 200, /connected/);
    expect(exchanges()).toBe(1);
  });

  test("works only in the browser that began, and nobody else can spoil it", async () => {
    const { begin, exchanges, status } = await setUp();
    const [mine, theirs] = [await begin(), await begin()];
    expect(mine.departure.headers.get("set-cookie")).toMatch(/^__Host-.*HttpOnly; Secure; SameSite=Lax$/);
    const renamed = `${mine.cookie.split("=")[0]}=${theirs.cookie.split("=")[1]}`;
    for (const cookie of ["", theirs.cookie, renamed])
      await expectPage(await mine.finish(mine.callbackUrl, { cookie }), 404, /expired/);
    for (const query of ["?", "?code=x", "?code=x&state=../x", `?state=${MARKUP}&error=${MARKUP}`])
      await expectPage(await mine.finish(new URL(query, mine.callbackUrl)), 404, /expired/);
    expect(exchanges()).toBe(0);
    await mine.finish(mine.callbackUrl, { cookie: `a=b; ${theirs.cookie}; ${mine.cookie}` });
    expect(await status()).toBe("active");
  });

  test("does not take another sign-in's code", async () => {
    const { begin, status } = await setUp();
    const [mine, theirs] = [await begin(), await begin({ user: "bo" })];
    mine.callbackUrl.searchParams.set("code", theirs.callbackUrl.searchParams.get("code")!);
    expect(await expectPage(await mine.finish(), 502, /did not work/)).toContain("verifier");
    expect(await status()).toBe("pending");
  });

  test("expires", async () => {
    const { begin, exchanges } = await setUp();
    const { finish } = await begin();
    skipAhead(15 * MINUTE);
    expect(await expectPage(await finish(), 410, /too long/)).toContain("Open the same link again");
    expect(exchanges()).toBe(0);
  });
});

test("a user who declines is told so, and may change their mind", async () => {
  const { begin, status } = await setUp();
  await expectPage(await (await begin({ decision: "deny" })).finish(), 403, /declined/);
  expect(await status()).toBe("pending");
  await expectPage(await (await begin()).finish(), 200, /connected/);
});

test.each(["connected", "declined", "expired", "failed"])("return_url hears %s", async (status) => {
  const { begin, id, workspace } = await setUp({ returnUrl: "https://app.example/done?team=7#top" });
  const { finish } = await begin({ decision: status === "declined" ? "deny" : "allow" });
  if (status === "expired") skipAhead(15 * MINUTE);
  if (status === "failed") workspace.router.on(`POST ${TOKEN}`, () => new Reply(500));
  const response = await finish();
  expect(response.status).toBe(303);
  expect(Object.fromEntries(response.headers)).toMatchObject({
    location: `https://app.example/done?team=7&connection_id=${id}&status=${status}#top`,
    "referrer-policy": "no-referrer",
  });
});

describe("text from elsewhere is escaped", () => {
  const ESCAPED = "&lt;img/src=x&gt;";

  test("a scope", async () => {
    const { open } = await setUp({ scopes: [MARKUP] });
    expect(await expectPage(await open(), 200, /Connect/)).toContain(ESCAPED);
  });

  test.each(["error", "error_description"])("the callback's %s", async (name) => {
    const { callbackUrl, finish } = await (await setUp()).begin();
    callbackUrl.searchParams.set("error", "server_error");
    callbackUrl.searchParams.set(name, MARKUP);
    expect(await expectPage(await finish(), 502, /did not work/)).toContain(ESCAPED);
  });

  test("the token endpoint's, without the secrets that it repeats", async () => {
    const { workspace, begin } = await setUp();
    const { finish } = await begin();
    workspace.router.on(`POST ${TOKEN}`, ({ body }) => {
      return new Reply(400, { error: "invalid_grant", error_description: MARKUP + body.toString() });
    });
    const markup = await expectPage(await finish(), 502, /did not work/);
    const sent = new URLSearchParams(workspace.requests.at(-1)!.body.toString());
    expect(markup).toContain(ESCAPED);
    for (const name of ["code", "code_verifier"]) expect(markup).not.toContain(sent.get(name));
  });
});

test.each(["https://elsewhere.example/authorize", "javascript:alert(1)", undefined])(
  "the browser is not sent to a sign-in page at %s",
  async (address) => {
    const { workspace, open } = await setUp();
    workspace.router.on(DISCOVERY, () => ({
      authorization_endpoint: address,
      token_endpoint: workspace.url + TOKEN,
    }));
    await expectPage(await open({ method: "POST" }), 502, /did not work/);
  },
);

describe.each(["/dbx", "/a/b/", "/mcp", "/connect", "/admin"])("under the public path %s", (path) => {
  test.each(["keeps", "strips"])("everything works behind a proxy that %s it", async (proxy) => {
    const workspace = await startWorkspace();
    const publicUrl = `https://example.com${path}`;
    const { mcp, invite, admin, whoIs } = startConnections(workspace, { publicUrl });
    const base = publicUrl.replace(/\/$/, "");
    const forwarded = (url: string) => (proxy === "keeps" ? url : url.replace(base, "https://example.com"));
    const { id, connectUrl } = await invite();
    await signIn(connectUrl, { fetch: (request) => mcp.fetch(new Request(forwarded(request.url), request)) });
    const { url } = (await admin(`POST /connections/${id}/links`)).body;
    expect([connectUrl, url].map((text) => text.replace(/[^/]+$/, ""))).toEqual([
      `${base}/connect/`,
      `${base}/mcp/`,
    ]);
    expect(await whoIs(forwarded(url))).toBe("ada");
  });
});

test.each([
  ["the workspace's", (host: string) => `${host}/oidc`, "active", 1],
  ["another", () => "https://other.example/oidc", "pending", 0],
  ["an empty", () => "", "pending", 0],
])("a callback with %s iss", async (_, issuerOf, expected, sent) => {
  const { workspace, begin, status, exchanges } = await setUp();
  const { callbackUrl, finish } = await begin();
  callbackUrl.searchParams.set("iss", issuerOf(workspace.url));
  await finish();
  expect([await status(), exchanges()]).toEqual([expected, sent]);
});

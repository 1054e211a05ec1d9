import { createConnections, directoryStore } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import { SECRET_KEY, skipAhead } from "../support/connections.ts";
import { addPortal, outcomeOf, startPortal } from "../support/portal-scene.ts";
import { type Changes, REDIRECT_URI, registerAt, returnedIn } from "../support/portal.ts";
import { temporaryDirectory } from "../support/temporary.ts";

async function setUp(...given: Parameters<typeof startPortal>) {
  const scene = await startPortal(...given);
  const { mcp, client } = scene;
  return {
    ...scene,
    visit: (url: string, init?: RequestInit) => mcp.fetch(new Request(url, init)),
    register: (body: unknown) =>
      outcomeOf(
        mcp.fetch(new Request(`${client.issuer}/register`, { method: "POST", body: JSON.stringify(body) })),
      ),
  };
}

test("known clients, loopback and the operator's list may register, and no other address", async () => {
  const own = "https://agent.example.com/back";
  const { register, events } = await setUp({}, { allowedRedirects: [own] });
  const allowed = [
    own,
    "https://claude.ai/api/mcp/auth_callback",
    "https://chatgpt.com/connector/oauth/a-1",
    "https://vscode.dev/redirect",
    "cursor://anysphere.cursor-mcp/oauth/callback",
    "http://localhost:8787/callback",
    "http://[::1]/",
  ];
  expect(await register({ redirect_uris: allowed })).toBe("201");
  const rejected = [
    `${own}/more`,
    `${own}?next=x`,
    "javascript:alert(1)",
    "javascript://localhost/%0aalert(1)",
    "data:text/html,x",
    "cursor://other/oauth/callback",
    "https://claude.ai.example.com/api/mcp/auth_callback",
    "https://chatgpt.com/connector/oauth/../x",
    "http://localhost.example.com/",
    "http://localhost:80@example.com/",
    "http://localhost\\@example.com/",
    "http://localhost:99999/",
    "http://localhost/#x",
    "http://localhost/\n",
    null,
    [own],
  ];
  for (const uri of rejected)
    expect(await register({ redirect_uris: [uri] }), String(uri)).toBe("400 invalid_redirect_uri");
  expect(events.find(({ status }) => status)!.message).toMatch(
    /agent\.example\.com\/back\/more .*--allow-redirect/,
  );
});

test("a registration of the wrong shape or size is rejected", async () => {
  const { register } = await setUp();
  for (const body of [undefined, null, [], "x"])
    expect(await register(body)).toBe("400 invalid_client_metadata");
  for (const redirect_uris of [undefined, [], REDIRECT_URI, Array(100).fill(REDIRECT_URI)])
    expect(await register({ redirect_uris })).toBe("400 invalid_redirect_uri");
  expect(await register({ client_name: "x".repeat(70_000) })).toBe("413");
});

test.each([
  "javascript:alert(1)",
  "http://example.com/",
  "https://*.example.com/",
  "https://a.example/#b",
  "/back",
])("the operator cannot allow %s", (uri) => {
  const options = {
    store: directoryStore(temporaryDirectory()),
    secretKey: SECRET_KEY,
    publicUrl: "https://a.example",
  };
  expect(() => createConnections({ ...options, allowedRedirects: [uri] })).toThrow(/allowedRedirects\[0\]/);
});

test("an unchecked client or redirect URI gets a page, and is never followed", async () => {
  const { client, visit } = await setUp();
  const cases: Changes[] = [
    { redirect_uri: "https://example.com/callback" },
    { redirect_uri: "https://claude.ai/api/mcp/auth_callback" },
    { redirect_uri: `${REDIRECT_URI}/more` },
    { redirect_uri: REDIRECT_URI.replace("127.0.0.1", "localhost") },
    { redirect_uri: [REDIRECT_URI, "https://example.com/"] },
    { redirect_uri: "https://example.com/", response_type: "token" },
    { client_id: client.clientId.slice(1) },
    { client_id: undefined },
  ];
  for (const changes of cases) {
    for (const method of ["GET", "POST"]) {
      const { status, headers } = await visit(client.authorizeUrl(changes), { method });
      expect([status, headers.get("location"), headers.get("set-cookie")]).toEqual([400, null, null]);
    }
  }
});

test("on loopback the port may differ, and the state comes back as it was", async () => {
  const { client } = await setUp();
  const [redirect_uri, state] = ["http://127.0.0.1:50123/callback", 'a b&code=é"#'];
  const response = await (await client.begin("ada", { redirect_uri, state })).finish();
  expect(response.headers.get("location")).toMatch(`${redirect_uri}?`);
  const { code, ...rest } = returnedIn(response);
  expect(rest).toEqual({ state, iss: client.issuer });
  expect(await outcomeOf(client.exchange(code!, { redirect_uri }))).toBe("200");
});

test("a request without S256, or for another resource, goes back with an error", async () => {
  const { client, visit, url, workspace } = await setUp();
  const cases: [Changes, string][] = [
    [{ code_challenge: undefined, code_challenge_method: undefined }, "invalid_request"],
    [{ code_challenge_method: undefined }, "invalid_request"],
    [{ code_challenge_method: "plain" }, "invalid_request"],
    [{ code_challenge: "short" }, "invalid_request"],
    [{ response_type: "token" }, "unsupported_response_type"],
    [{ resource: "https://mcp.example.com/mcp" }, "invalid_target"],
    [{ resource: [url, workspace.url] }, "invalid_target"],
    [{ state: "x".repeat(1025) }, "invalid_request"],
  ];
  for (const [changes, error] of cases) {
    const returned = returnedIn(await visit(client.authorizeUrl(changes), { method: "POST" }));
    expect(returned).toMatchObject({ error, iss: client.issuer, state: changes.state ?? "client-state" });
  }
  expect(workspace.requests).toEqual([]);
  const resource = `${url.replace("https://mcp", "HTTPS://MCP")}/`;
  expect((await visit(client.authorizeUrl({ resource }))).status).toBe(200);
});

test("consent is asked every time, shows the name as text, and starts nothing", async () => {
  const { url, mcp, visit, workspace } = await setUp({ scopes: ["sql"] });
  const client = await registerAt(url, { fetch: mcp.fetch, metadata: { client_name: "<b>Agent\u202E</b>" } });
  await client.signIn();
  workspace.requests.length = 0;
  const response = await visit(client.authorizeUrl({ prompt: "none" }));
  const text = await response.text();
  for (const shown of [
    "&lt;b&gt;Agent &lt;/b&gt;",
    REDIRECT_URI,
    new URL(workspace.url).host,
    "sql",
    "your own computer",
  ])
    expect(text).toContain(shown);
  expect(response.headers.get("content-security-policy")).toContain("frame-ancestors 'none'");
  expect([response.status, response.headers.get("set-cookie"), workspace.requests]).toEqual([200, null, []]);
});

test("another site cannot press the button", async () => {
  const { client, visit } = await setUp();
  const press = async (headers: Record<string, string>) => {
    const response = await visit(client.authorizeUrl(), { method: "POST", headers });
    return [response.status, response.headers.has("set-cookie")];
  };
  expect(await press({ origin: "https://example.com" })).toEqual([403, false]);
  expect(await press({ origin: "null" })).toEqual([200, false]);
  for (const site of ["cross-site", "same-site", "none"])
    expect(await press({ "sec-fetch-site": site })).toEqual([200, false]);
  expect(await press({ origin: "https://mcp.example.com", "sec-fetch-site": "same-origin" })).toEqual([
    303,
    true,
  ]);
});

test("declining, here or at Databricks, tells the client", async () => {
  const { client, visit } = await setUp();
  const denied = { error: "access_denied", state: "client-state", iss: client.issuer };
  const here = await visit(client.authorizeUrl(), { method: "POST", body: "decision=deny" });
  expect(returnedIn(here)).toMatchObject(denied);
  const { callbackUrl, finish } = await client.begin();
  callbackUrl.searchParams.delete("code");
  callbackUrl.searchParams.set("error", "access_denied");
  expect(returnedIn(await finish())).toMatchObject(denied);
});

test("the callback gives one code, in time, and only in the browser that consented", async () => {
  const scene = await setUp();
  const { client, workspace } = scene;
  const [mine, other, late] = [await client.begin(), await client.begin("bo"), await client.begin()];
  const elsewhere = await (await addPortal(workspace, scene)).client.begin();
  const named = (value: string) => `${mine.cookie.split("=")[0]}=${value.split("=").at(-1)}`;
  workspace.requests.length = 0;
  for (const cookie of [
    "",
    other.cookie,
    named(other.cookie),
    named(elsewhere.cookie),
    named(client.clientId),
  ])
    expect((await mine.finish(undefined, { cookie })).status).toBe(400);
  expect(workspace.requests).toEqual([]);

  const first = await mine.finish();
  expect(returnedIn(first)).toHaveProperty("code");
  expect(returnedIn(await mine.finish())).toEqual(returnedIn(first));
  expect((await mine.finish(undefined, { cookie: other.cookie })).status).toBe(400);
  skipAhead(900_000);
  expect((await late.finish()).status).toBe(400);
});

test("the cookie is locked to this host, and fits a browser's limit at its largest", async () => {
  const { url, mcp } = await setUp();
  const redirect_uri = "http://localhost/".padEnd(512, '"');
  const metadata = { client_name: "語".repeat(500), redirect_uris: [redirect_uri] };
  const client = await registerAt(url, { fetch: mcp.fetch, metadata });
  const { departure } = await client.begin("ada", { redirect_uri, state: "x".repeat(1024) });
  const cookie = departure.headers.get("set-cookie")!;
  expect(cookie).toMatch(/^__Host-.*; Max-Age=900; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
  expect(cookie.length).toBeLessThan(4096);
});

test("a code from another issuer is not exchanged", async () => {
  const { client, workspace } = await setUp();
  const { callbackUrl, finish } = await client.begin();
  callbackUrl.searchParams.set("iss", "https://example.com/oidc");
  workspace.requests.length = 0;
  expect(returnedIn(await finish())).toMatchObject({ error: "server_error" });
  expect(workspace.requests).toEqual([]);
});

import { describe, expect, test } from "vitest";
import { ADMIN_TOKEN, startConnections } from "../support/connections.ts";
import { startAgent } from "../support/mcp.ts";
import { times } from "../support/pooled.ts";
import { signIn } from "../support/sign-in.ts";
import { startWorkspace } from "../support/workspace.ts";

const ROUTES_WITH_ID = [
  "GET /connections/ID",
  "DELETE /connections/ID",
  "POST /connections/ID/reconnect",
  "POST /connections/ID/links",
  "DELETE /links/ID",
];

const failure = (status: number, code: string, words = "") => ({
  status,
  body: { error: { code, message: expect.stringContaining(words) } },
});

async function setUp() {
  const workspace = await startWorkspace();
  const forUser = { host: workspace.url, grant: "authorization_code", client_id: "app" };
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("robot");
  const forPrincipal = {
    ...forUser,
    grant: "client_credentials",
    client_id: clientId,
    client_secret: clientSecret,
  };
  return { workspace, forUser, forPrincipal, ...startConnections(workspace) };
}

describe("the admin token", () => {
  test.each(["", "Bearer", "Bearer wrong", ADMIN_TOKEN, `Basic ${ADMIN_TOKEN}`, `Bearer ${ADMIN_TOKEN}x`])(
    "%j opens no route",
    async (authorization) => {
      const { admin, invite, connections } = await setUp();
      const { id } = await invite();
      const link = await connections.createLink(id);
      const before = await connections.get(id);
      for (const route of ["GET /connections", "POST /connections", "GET /other", ...ROUTES_WITH_ID]) {
        const path = route.replace("/links/ID", `/links/${link.id}`).replace("ID", id);
        const response = await admin(path, undefined, authorization);
        expect(response, route).toMatchObject(failure(401, "UNAUTHORIZED"));
        expect(response.headers.get("www-authenticate")).toBe("Bearer");
      }
      expect(await connections.get(id)).toEqual(before);
    },
  );

  test("is needed for /admin to exist", async () => {
    const { admin } = startConnections(await startWorkspace(), { mcp: { adminToken: undefined } });
    expect((await admin("GET /connections", undefined, "Bearer undefined")).status).toBe(404);
  });

  test("must be long, and come with connections", async () => {
    const workspace = await startWorkspace();
    const { connections } = startConnections(workspace);
    for (const adminToken of ["", "x".repeat(31), " ".repeat(40)])
      expect(() => startAgent(workspace, { connections, adminToken })).toThrow(/adminToken.*32/);
    expect(() => startAgent(workspace, { adminToken: ADMIN_TOKEN })).toThrow(/needs connections/);
  });
});

test("a user's connection, from creation to deletion", async () => {
  const { workspace, admin, mcp, whoIs, forUser } = await setUp();
  const app = workspace.oauth.addApp("https://mcp.example.com/oauth/callback", { confidential: true });
  const settings = {
    ...forUser,
    client_id: app.clientId,
    warehouse_id: "w1",
    return_url: "https://app.example/",
  };
  const made = await admin("POST /connections", { ...settings, client_secret: app.clientSecret });
  const { id, connect_url } = made.body;
  expect(made).toMatchObject({ status: 201, body: { status: "pending" } });
  expect(made.headers.get("cache-control")).toBe("no-store");
  await signIn(connect_url, { fetch: mcp.fetch });

  const limits = { allow_writes: true, tags: ["sql"], require_api_token: true };
  const { body: link } = await admin(`POST /connections/${id}/links`, { ...limits, expires_in_seconds: 600 });
  const headers = { authorization: `Bearer ${link.api_token}` };
  expect(await whoIs(link.url, headers)).toBe("ada");

  // Compared whole, so that no secret can be among the fields.
  const time = expect.stringMatching(/^\d{4}-.*Z$/);
  const shown = {
    ...settings,
    id,
    status: "active",
    scopes: ["all-apis", "offline_access"],
    user: "ada",
    created_at: time,
    connected_at: time,
  };
  const links = [{ ...limits, id: link.id, created_at: time, expires_at: time }];
  expect((await admin(`GET /connections/${id}`)).body).toEqual({ ...shown, links });
  expect((await admin("GET /connections")).body).toEqual({ items: [shown] });

  expect((await admin(`DELETE /connections/${id}`)).status).toBe(204);
  expect((await admin("GET /connections")).body).toEqual({ items: [] });
  await expect(whoIs(link.url, headers)).rejects.toThrow(/does not exist/);
});

test("a service principal is tried at once, and a rejected secret is not kept", async () => {
  const { workspace, admin, whoIs, forPrincipal } = await setUp();
  const wrong = { client_secret: "wrong-secret" };
  const rejected = await admin("POST /connections", { ...forPrincipal, ...wrong });
  expect(rejected).toMatchObject(failure(502, "SIGN_IN_FAILED", "Client authentication failed"));
  expect((await admin("GET /connections")).body.items).toEqual([]);

  const { body } = await admin("POST /connections", forPrincipal);
  expect(body).toEqual({ id: expect.any(String), status: "active" });
  const { url } = (await admin(`POST /connections/${body.id}/links`)).body;
  const reconnect = `POST /connections/${body.id}/reconnect`;
  expect(await admin(reconnect, wrong)).toMatchObject(failure(502, "SIGN_IN_FAILED"));
  expect((await admin(reconnect)).body).toEqual(body);

  workspace.identities.principals.set(forPrincipal.client_id, { name: "robot", clientSecret: "rotated" });
  expect((await admin(reconnect, { client_secret: "rotated" })).body).toEqual(body);
  workspace.identities.revokeTokens("robot");
  expect(await whoIs(url)).toBe("robot");
});

test("the list comes in pages", async () => {
  const { admin, invite } = await setUp();
  const made = await times(101, () => invite());
  const first = (await admin("GET /connections")).body;
  const second = (await admin(`GET /connections?page_token=${first.next_page_token}`)).body;
  expect(second).not.toHaveProperty("next_page_token");
  expect([...first.items, ...second.items].map(({ id }) => id)).toEqual(made.map(({ id }) => id).toSorted());
  expect(await admin("GET /connections?page_token=../x")).toMatchObject(
    failure(400, "INVALID_REQUEST", "page"),
  );
});

describe("a bad request is told why, with field names as it spelled them", () => {
  test.each<[object | string, string]>([
    ["{", "JSON object"],
    ["[]", "JSON object"],
    ["null", "JSON object"],
    [{ client_id: undefined }, "client_id is required"],
    [{ grant: undefined }, "grant is required"],
    [{ grant: "password" }, "authorization_code"],
    [{ grant: "client_credentials" }, "client_secret is required"],
    [{ client_id: 7 }, "client_id"],
    [{ client_id: " " }, "client_id may not be empty"],
    [{ clientSecret: "s3cret" }, "client_secret"],
    [{ client_secret: "s3cret\r\nx: y" }, "client_secret"],
    [{ token: "s3cret" }, "unknown field token"],
    [{ ["__proto__"]: { scopes: ["sql"] } }, "unknown field __proto__"],
    [{ host: "https://elsewhere.example" }, "host is not allowed"],
    [{ host: "https://ada:s3cret@acme.cloud.databricks.com" }, "host"],
    [{ scopes: [] }, "scopes may not be empty"],
    [{ scopes: ['a"b'] }, "scopes"],
    [{ warehouse_id: "../jobs" }, "warehouse_id"],
    [{ return_url: "javascript:alert(1)" }, "return_url"],
    [{ return_url: "/done" }, "return_url"],
  ])("a connection with %j", async (change, words) => {
    const { workspace, admin, forUser } = await setUp();
    const response = await admin(
      "POST /connections",
      typeof change === "string" ? change : { ...forUser, ...change },
    );
    expect(response).toMatchObject(failure(400, "INVALID_REQUEST", words));
    expect(response.body.error.message).not.toContain("s3cret");
    expect(workspace.requests).toEqual([]);
  });

  test.each([
    { allow_writes: "false" },
    { allow_write: true },
    { tags: ["everything"] },
    { tags: null },
    { expires_in_seconds: 0 },
    { expires_in_seconds: 1e300 },
    { require_api_token: null },
  ])("a link with %j", async (input) => {
    const { admin, invite, connections } = await setUp();
    const { id } = await invite();
    const response = await admin(`POST /connections/${id}/links`, input);
    expect(response).toMatchObject(failure(400, "INVALID_REQUEST", Object.keys(input)[0]));
    expect((await connections.get(id)).links).toEqual([]);
  });

  test.each(["conn_0", "..%2F..%2Fx", "%00", "x".repeat(500)])("the unknown id %#", async (id) => {
    const { admin } = await setUp();
    for (const route of ROUTES_WITH_ID)
      expect(await admin(route.replace("ID", id)), route).toMatchObject(failure(404, "NOT_FOUND"));
  });

  test("a wrong route, method or size", async () => {
    const { admin } = await setUp();
    expect(await admin("GET /links")).toMatchObject(failure(404, "NOT_FOUND"));
    const put = await admin("PUT /connections");
    expect([put.status, put.headers.get("allow")]).toEqual([405, "GET, POST"]);
    expect(await admin("POST /connections", " ".repeat(1 << 20))).toMatchObject(
      failure(413, "INVALID_REQUEST"),
    );
  });

  test("a body that ends early", async () => {
    const { mcp, invite, connections } = await setUp();
    const { id } = await invite();
    const request = new Request(`https://mcp.example.com/admin/connections/${id}/links`, {
      method: "POST",
      headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
      body: new ReadableStream({ pull: (controller) => controller.error(new Error("gone")) }),
      duplex: "half",
    });
    expect((await mcp.fetch(request)).status).toBe(400);
    expect((await connections.get(id)).links).toEqual([]);
  });
});

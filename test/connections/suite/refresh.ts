import { expect, test, vi } from "vitest";
import { FAULTS } from "../../fake-workspace/faults.ts";
import { apiError, Reply } from "../../fake-workspace/router.ts";
import { ME } from "../../support/pooled.ts";
import { signIn } from "../../support/sign-in.ts";
import type { NewPlace } from "./backend.ts";
import { HOUR_MS, PATIENTLY, setUp, takeTimers, TOKEN_PATH, travel } from "./scene.ts";

const OUTAGES = {
  "a 500": new Reply(500, { error: "server_error" }),
  "a proxy's 403": new Reply(403, "<html><title>Blocked</title></html>", { "content-type": "text/html" }),
  "a 429": apiError(429, "TOO_MANY_REQUESTS", "Slow down"),
  "a page with status 200": new Reply(200, "<html></html>"),
  "a reset": FAULTS.reset,
};

export function testRefresh(newPlace: NewPlace): void {
  test.each([{ singleUse: true }, { singleUse: false }, { confidential: true }])(
    "a token is refreshed shortly before it expires, time after time, for an app with %o",
    async (app) => {
      const { connectUser, nameOf, requested } = await setUp(newPlace);
      const id = await connectUser("ada", {}, app);
      for (const refreshes of [0, 1, 2]) {
        travel(HOUR_MS / 2);
        await nameOf(id);
        expect(requested("refresh_token")).toBe(refreshes);
        travel(HOUR_MS / 2 - 30_000);
        expect(await Promise.all([nameOf(id), nameOf(id)])).toEqual(["ada", "ada"]);
        await vi.waitFor(() => expect(requested("refresh_token")).toBe(refreshes + 1), PATIENTLY);
      }
    },
  );

  test.each(Object.entries(OUTAGES))("%s from the token endpoint is only an outage", async (_, response) => {
    const { workspace, connectUser, nameOf, statusOf, requested } = await setUp(newPlace);
    const id = await connectUser();
    workspace.router.on(`POST ${TOKEN_PATH}`, () => response);
    travel(HOUR_MS - 30_000);
    expect([await nameOf(id), await nameOf(id)]).toEqual(["ada", "ada"]);
    travel(60_000);
    await expect(nameOf(id)).rejects.toThrow(/Signing in to Databricks failed|Slow down/);
    expect(await statusOf(id)).toBe("active");
    expect(requested("refresh_token")).toBe(2);

    workspace.router.on(`POST ${TOKEN_PATH}`, (call) => workspace.oauth.token(call));
    expect(await nameOf(id)).toBe("ada");
  });

  test("a slow refresh holds up no call that has a token, and close waits to store it", async () => {
    const { connections, open, connectUser, holdTokenRequest, nameOf, requested } = await setUp(newPlace);
    const id = await connectUser();
    const { release } = holdTokenRequest();
    travel(HOUR_MS - 30_000);
    expect(await nameOf(id)).toBe("ada");
    const closing = connections.close();
    release();
    await closing;
    travel(60_000);
    expect(await nameOf(id, open().connections)).toBe("ada");
    expect(requested("refresh_token")).toBe(1);
  });

  test("a user's rejected grant marks the connection, and reconnecting revives its links", async () => {
    const { connections, mcp, workspace, connectUser, whoIs, statusOf, requested } = await setUp(newPlace);
    const id = await connectUser();
    const { url } = await connections.createLink(id);
    workspace.oauth.revoke("ada");
    for (const _ of [1, 2]) expect(await whoIs(url)).toMatch(/needs a new sign-in/);
    expect(await statusOf(id)).toBe("needs_reauth");
    expect(requested("refresh_token")).toBe(1);

    await signIn((await connections.reconnect(id)).connectUrl!, { fetch: mcp.fetch });
    expect([await statusOf(id), await whoIs(url)]).toEqual(["active", "ada"]);
  });

  test("a principal's rejected secret marks the connection, and a new one revives its links", async () => {
    const { connections, workspace, principal, connectRobot, whoIs, statusOf } = await setUp(newPlace);
    const id = await connectRobot();
    const { url } = await connections.createLink(id);
    workspace.identities.principals.set(principal.clientId, { name: "robot", clientSecret: "rotated" });
    travel(HOUR_MS);
    expect(await whoIs(url)).toMatch(/needs a new sign-in/);
    expect(await statusOf(id)).toBe("needs_reauth");

    expect(await connections.reconnect(id, { clientSecret: "rotated" })).toEqual({ id, status: "active" });
    travel(HOUR_MS);
    expect(await whoIs(url)).toBe("robot");
  });

  test("deleting during a refresh does not bring the connection back", async () => {
    const { place, open, connectExpired, holdTokenRequest, nameOf } = await setUp(newPlace);
    const id = await connectExpired();
    const { arrived, release } = holdTokenRequest();
    const call = nameOf(id);
    await arrived;
    await open().connections.delete(id);
    release();
    await expect(call).rejects.toMatchObject({ code: "NOT_FOUND" });
    expect(await place.dump()).toEqual({});
  });

  test.each(["granted", "rejected"])("a new grant survives an older refresh that is %s", async (outcome) => {
    const { connections, mcp, workspace, connectExpired, holdTokenRequest, nameOf } = await setUp(newPlace);
    const id = await connectExpired();
    const { arrived, release } = holdTokenRequest();
    const call = nameOf(id);
    await arrived;
    await signIn((await connections.reconnect(id)).connectUrl!, { fetch: mcp.fetch, user: "grace" });
    if (outcome === "rejected") workspace.oauth.revoke("ada");
    release();
    expect([await call, await nameOf(id)]).toEqual(["grace", "grace"]);
  });

  test("an app's new secret takes effect only once a sign-in has worked with it", async () => {
    const { connections, mcp, invite, nameOf } = await setUp(newPlace);
    const { id, connectUrl, clientSecret } = await invite({}, { confidential: true });
    await signIn(connectUrl, { fetch: mcp.fetch });
    await connections.reconnect(id, { clientSecret: "mistyped" });
    travel(HOUR_MS);
    expect(await nameOf(id)).toBe("ada");

    const corrected = await connections.reconnect(id, { clientSecret });
    await signIn(corrected.connectUrl!, { fetch: mcp.fetch, user: "grace" });
    travel(HOUR_MS);
    expect(await nameOf(id)).toBe("grace");
  });

  test("nulls and unused fields in a token response do not waste the refresh token", async () => {
    const { workspace, connectExpired, nameOf } = await setUp(newPlace);
    const id = await connectExpired();
    const odd = { scope: ["sql"], expires_in: null, id_token: "not a JWT" };
    workspace.router.on(`POST ${TOKEN_PATH}`, (call) => ({
      ...(workspace.oauth.token(call) as object),
      ...odd,
    }));
    expect(await nameOf(id)).toBe("ada");
  });

  test("a 401 causes one refresh, however many calls get it", async () => {
    const { workspace, connectUser, nameOf, statusOf, requested } = await setUp(newPlace);
    const id = await connectUser();
    workspace.identities.revokeTokens("ada");
    expect(await Promise.all(Array.from({ length: 10 }, () => nameOf(id)))).toEqual(Array(10).fill("ada"));
    expect(requested("refresh_token")).toBe(1);

    workspace.router.on(`GET ${ME}`, () => apiError(401, "UNAUTHENTICATED", "No"));
    await expect(nameOf(id)).rejects.toMatchObject({ statusCode: 401 });
    expect([requested("refresh_token"), await statusOf(id)]).toEqual([2, "active"]);
  });

  test("a token that is issued again after a 401 is not refreshed on every call", async () => {
    const { connections, workspace, connectRobot, requested } = await setUp(newPlace);
    const tokens = { access_token: workspace.identities.issueToken("robot"), expires_in: 3600 };
    workspace.router.on(`POST ${TOKEN_PATH}`, () => tokens);
    const client = await connections.workspace(await connectRobot());
    let calls = 0;
    workspace.router.on(`GET ${ME}`, () => (calls++ === 0 ? apiError(401, "UNAUTHENTICATED", "No") : {}));
    for (const _ of [1, 2, 3]) await client.currentUser.me();
    expect(requested("client_credentials")).toBe(2);
  });

  test("a later maintenance run refreshes a user who was idle for a day, and drops an expired link", async () => {
    const { place, open, close, principal, nameOf, requested } = await setUp(newPlace);
    await close();
    takeTimers();
    const { connections, connectUser } = open();
    vi.runOnlyPendingTimers();
    const idle = await connectUser();
    await connections.create(principal);
    const link = await connections.createLink(idle, { expiresInSeconds: 60 });
    travel(22 * HOUR_MS);
    await connectUser("grace");
    travel(HOUR_MS);
    vi.advanceTimersByTime(HOUR_MS);

    await vi.waitFor(() => expect(requested("refresh_token")).toBe(1), PATIENTLY);
    expect(await place.dump()).not.toHaveProperty([`links/${link.id}`]);
    expect([requested("refresh_token"), requested("client_credentials")]).toEqual([1, 1]);
    expect(await nameOf(idle, connections)).toBe("ada");
    expect(requested("refresh_token")).toBe(1);
  });
}

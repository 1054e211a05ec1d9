// What an app can tell about a connection, and how one survives a new secret.
import { describe, expect, test } from "vitest";
import { oauthError } from "../fake-workspace/oauth-apps.ts";
import { apiError } from "../fake-workspace/router.ts";
import { ME, times } from "../support/pooled.ts";
import { signIn } from "../support/sign-in.ts";
import { setUpInMemory } from "./memory-place.ts";
import { HOUR_MS, TOKEN_PATH, travel } from "./suite/scene.ts";

const CONFIDENTIAL = { confidential: true };

test.each([
  { externalId: undefined },
  { externalId: "" },
  { externalId: null },
  { externalId: ["a"] },
  { externalID: "acme" },
  { external_id: "acme" },
  { status: "broken" },
])("the filter %j is rejected", async (filter) => {
  const { connections } = await setUpInMemory();
  await expect(connections.list(filter as never)).rejects.toMatchObject({ code: "INVALID_REQUEST" });
});

test("update changes what is given, and null removes it", async () => {
  const { connections, connectUser } = await setUpInMemory();
  const id = await connectUser("ada", { externalId: "acme", returnUrl: "https://app.example.com/" });
  const link = await connections.createLink(id);
  await connections.update(id, { warehouseId: "5ca1ab1e00000001" });
  expect((await connections.workspace(id)).config).toMatchObject({ warehouseId: "5ca1ab1e00000001" });
  expect(await connections.update(id, { returnUrl: null })).not.toHaveProperty("returnUrl");
  expect(await connections.get(id)).toMatchObject({ status: "active", links: [{ id: link.id }] });
  for (const changes of [{}, { externalId: "other" }, { host: "other" }, { returnUrl: "javascript:1" }])
    await expect(connections.update(id, changes as never)).rejects.toMatchObject({ code: "INVALID_REQUEST" });
  await connections.delete(id);
  await expect(connections.update(id, { warehouseId: null })).rejects.toMatchObject({ code: "NOT_FOUND" });
});

test("a reconnect that is declined, and one that switches person, each show", async () => {
  const { connections, mcp, events, connectUser } = await setUpInMemory();
  const id = await connectUser("ada", { externalId: "acme" });
  const first = await connections.get(id);
  expect(first).toMatchObject({ user: "ada", connectedAt: expect.stringMatching(/^20.*Z$/) });

  travel(60_000);
  const { connectUrl } = await connections.reconnect(id);
  await signIn(connectUrl!, { fetch: mcp.fetch, decision: "deny" });
  const lastError = { code: "declined", message: expect.any(String), time: new Date().toISOString() };
  expect(await connections.get(id)).toEqual({ ...first, lastError });
  expect(events.filter(({ event }) => event === "sign_in_failed")).toMatchObject([
    { connectionId: id, externalId: "acme", reason: "declined" },
  ]);

  await signIn(connectUrl!, { fetch: mcp.fetch, user: "bob" });
  expect(await connections.get(id)).toEqual({ ...first, user: "bob", connectedAt: new Date().toISOString() });
});

test("scopes that hide the user do not leave the last one's name", async () => {
  const { workspace, connections, mcp, connectUser } = await setUpInMemory();
  const id = await connectUser("ada");
  workspace.router.on(`GET ${ME}`, () => apiError(403, "PERMISSION_DENIED", "Invalid scope"));
  await signIn((await connections.reconnect(id)).connectUrl!, { fetch: mcp.fetch, user: "bob" });
  expect(await connections.get(id)).toMatchObject({ status: "active" });
  expect(await connections.get(id)).not.toHaveProperty("user");
});

test("a break is logged once by two replicas, and every event and call has the external id", async () => {
  const { workspace, connections, mcp, events, log, open, connectUser, nameOf, whoIs } =
    await setUpInMemory();
  const other = open();
  const id = await connectUser("ada", { externalId: "acme" });
  const link = await connections.createLink(id);
  await whoIs(link.url);
  workspace.oauth.revoke("ada");
  await times(6, (n) => nameOf(id, n % 2 ? connections : other.connections).catch(() => undefined));
  expect((await connections.get(id)).lastError).toMatchObject({ code: "grant_rejected" });
  await signIn((await connections.reconnect(id)).connectUrl!, { fetch: mcp.fetch });
  await connections.revokeLink(link.id);
  await connections.delete(id);

  const all = [...events, ...other.events];
  expect(all.filter(({ event }) => event === "connection_needs_reauth")).toMatchObject([
    { connectionId: id, reason: "grant_rejected" },
  ]);
  expect(all.filter(({ event }) => event === "connection_recovered")).toHaveLength(1);
  expect([...all, ...log].filter(({ externalId }) => externalId !== "acme")).toEqual([]);
});

describe("an app's secret is replaced", () => {
  async function setUpRotated() {
    const scene = await setUpInMemory();
    const id = await scene.connectUser("ada", {}, CONFIDENTIAL);
    const { clientId } = await scene.connections.get(id);
    return { ...scene, id, rotate: () => scene.workspace.oauth.rotateSecret(clientId) };
  }

  test.each(["update", "reconnect"] as const)("one given to %s keeps the user signed in", async (method) => {
    const { connections, events, id, rotate, nameOf } = await setUpRotated();
    await connections[method](id, { clientSecret: rotate() });
    for (let hour = 0; hour < 2; hour++) {
      travel(HOUR_MS);
      expect(await nameOf(id)).toBe("ada");
    }
    expect(events.map(({ event }) => event)).not.toContain("connection_needs_reauth");
  });

  test("a wrong one that waits is not kept", async () => {
    const { workspace, connections, id, nameOf } = await setUpRotated();
    await connections.reconnect(id, { clientSecret: "wrong" });
    workspace.router.on(`POST ${TOKEN_PATH}`, () => oauthError(401, "invalid_client", "Try later"));
    travel(HOUR_MS);
    await expect(nameOf(id)).rejects.toMatchObject({ code: "NOT_CONNECTED" });
    workspace.router.on(`POST ${TOKEN_PATH}`, (call) => workspace.oauth.token(call));
    travel(HOUR_MS);
    expect(await nameOf(id)).toBe("ada");
  });

  test("with none that works it needs attention, and update restores it without a sign-in", async () => {
    const { connections, events, id, rotate, nameOf, requested } = await setUpRotated();
    const clientSecret = rotate();
    travel(HOUR_MS);
    await expect(nameOf(id)).rejects.toThrow("rejected its client secret");
    expect(events.at(-1)).toMatchObject({ event: "connection_needs_reauth", reason: "secret_rejected" });
    await connections.runMaintenance();
    expect(await connections.update(id, { clientSecret: "still-wrong" })).toMatchObject({
      status: "needs_reauth",
      lastError: { code: "secret_rejected" },
    });

    const restored = await connections.update(id, { clientSecret });
    expect([restored.status, restored.lastError]).toEqual(["active", undefined]);
    expect([await nameOf(id), requested("authorization_code")]).toEqual(["ada", 1]);
    expect(events.filter(({ event }) => /needs_reauth|recovered/.test(event))).toHaveLength(2);
    expect(JSON.stringify(events)).not.toContain(clientSecret);
  });

  test("a service principal recovers from one invalid_client by itself, and waits before it tries", async () => {
    const { workspace, events, connectRobot, nameOf, statusOf, requested } = await setUpInMemory();
    const id = await connectRobot();
    workspace.router.on(`POST ${TOKEN_PATH}`, () => oauthError(401, "invalid_client", "Not now"));
    travel(HOUR_MS);
    for (let call = 0; call < 10; call++) await expect(nameOf(id)).rejects.toThrow("needs_reauth");
    expect(requested("client_credentials")).toBe(2);

    workspace.router.on(`POST ${TOKEN_PATH}`, (call) => workspace.oauth.token(call));
    travel(11_000);
    expect([await nameOf(id), await statusOf(id)]).toEqual(["robot", "active"]);
    expect(events.at(-1)).toMatchObject({ event: "connection_recovered" });
  });
});

test("rateLimit counts each connection on its own", async () => {
  const { open, connectRobot, nameOf } = await setUpInMemory();
  const [first, second] = [await connectRobot(), await connectRobot()];
  const { connections } = open({ rateLimit: { requests: 1, perSeconds: 600 } });
  expect([await nameOf(first, connections), await nameOf(second, connections)]).toEqual(["robot", "robot"]);
  await expect(nameOf(first, connections)).rejects.toMatchObject({ name: "RateLimitError" });
});

// An app that serves the connect pages itself, and decides who may finish them.
import { createConnectHandler } from "dbx-tools-config/connections";
import { expect, test, vi } from "vitest";
import { setUpInMemory } from "../connections/memory-place.ts";
import { takeTimers } from "../connections/suite/scene.ts";
import { SECRET } from "../support/fixtures.ts";
import { gate } from "../support/pooled.ts";
import { beginSignIn, signIn } from "../support/sign-in.ts";

const returnUrl = "https://app.example.com/back";
const statusIn = ({ headers }: Response) => new URL(headers.get("location")!).searchParams.get("status");

test("onSignIn gets the connection, the user and the request, before anything is stored", async () => {
  const { open, statusOf } = await setUpInMemory();
  const seen: unknown[] = [];
  const { connections, invite } = open({
    async onSignIn({ connection, user, request }) {
      seen.push(connection.externalId, user, request.headers.get("x-session"), await statusOf(connection.id));
      return true;
    },
  });
  const { id, connectUrl } = await invite({ externalId: "acme", returnUrl });
  const { finish, cookie } = await beginSignIn(connectUrl, { fetch: createConnectHandler(connections) });
  expect(statusIn(await finish(undefined, { cookie, "x-session": "s1" }))).toBe("connected");
  expect([...seen, await statusOf(id)]).toEqual(["acme", "ada", "s1", "pending", "active"]);
});

test.each([
  ["false", () => false],
  ["nothing", () => undefined],
  ["something truthy", () => "yes"],
  ["an error", () => Promise.reject(new Error(SECRET))],
])("after %s from onSignIn, the earlier grant stays", async (_, onSignIn) => {
  const { open, connectUser, nameOf } = await setUpInMemory();
  const id = await connectUser("ada", { returnUrl });
  const { connections, mcp, events } = open({ onSignIn: onSignIn as never });
  const { connectUrl } = await connections.reconnect(id);
  expect(statusIn(await signIn(connectUrl!, { fetch: mcp.fetch, user: "eve" }))).toBe("failed");
  const connection = await connections.get(id);
  expect(connection).toMatchObject({ status: "active", user: "ada", lastError: { code: "not_approved" } });
  expect(await nameOf(id)).toBe("ada");
  expect(JSON.stringify([events, connection])).not.toContain(SECRET);
});

test("a true that comes too late stores nothing", async () => {
  const { open, statusOf } = await setUpInMemory();
  const [asked, answered] = [gate(), gate()];
  const { mcp, invite } = open({
    maintenance: false,
    onSignIn: () => (asked.open(), answered.opened.then(() => true)),
  });
  const { id, connectUrl } = await invite({ returnUrl });
  const { finish } = await beginSignIn(connectUrl, { fetch: mcp.fetch });
  takeTimers();
  const finishing = finish();
  await asked.opened;
  await vi.advanceTimersByTimeAsync(10_001);
  answered.open();
  expect([statusIn(await finishing), await statusOf(id)]).toEqual(["failed", "pending"]);
});

test("a connect URL made under onSignIn cannot be finished at a replica without it", async () => {
  const { open, mcp, statusOf, requested } = await setUpInMemory();
  const { id, connectUrl } = await open({ onSignIn: () => true }).invite({ returnUrl });
  expect(statusIn(await signIn(connectUrl, { fetch: mcp.fetch }))).toBe("failed");
  expect([await statusOf(id), requested("authorization_code")]).toEqual(["pending", 0]);
});

test("the connect handler has no other route, and shows displayName as text", async () => {
  const { open, connectRobot } = await setUpInMemory();
  const publicUrl = "https://app.example.com/dbx";
  const { connections, invite } = open({ publicUrl, displayName: "Acme <Reports>" });
  const handle = createConnectHandler(connections);
  const page = await handle(new Request((await invite()).connectUrl));
  expect(await page.text()).toContain("Acme &lt;Reports&gt;");

  const link = await connections.createLink(await connectRobot());
  for (const url of [link.url, `${publicUrl}/mcp`, `${publicUrl}/admin/connections`, `${publicUrl}/readyz`])
    for (const method of ["GET", "POST"])
      expect((await handle(new Request(url, { method }))).status).toBe(404);
});

import { inspect } from "node:util";
import { expect, test } from "vitest";
import { EXPIRED_JWT, FORBIDDEN, INVALID_TOKEN } from "../fake-workspace/identities.ts";
import { Reply } from "../fake-workspace/router.ts";
import { failure, ME, openPool, startPooled, THING, TOKEN } from "../support/pooled.ts";
import { startWorkspace, writeProfiles } from "../support/workspace.ts";

const nameIn = async (response: Response) => ((await response.json()) as { userName: string }).userName;

test("an identity and a client share one cache entry and one token", async () => {
  const { pool, host, principal, robot, sentTo } = await startPooled();
  const identity = await pool.identity({ config: { host, ...principal } });
  const { fetch } = identity;
  expect([await nameIn(await fetch(ME)), (await robot().currentUser.me()).userName]).toEqual([
    "robot",
    "robot",
  ]);
  expect([identity.host, pool.stats().size, sentTo(TOKEN).length]).toEqual([host, 1, 1]);
  expect(sentTo(ME)[0]?.headers.authorization).toBe(`Bearer ${await identity.getToken()}`);
  expect(inspect(identity, { depth: null, showHidden: true }) + JSON.stringify(identity)).not.toMatch(
    /dapi|dose/,
  );
});

test("it has a profile's host and workspace id, which replace a library's headers", async () => {
  const { pool, host, token, sentTo } = await startPooled();
  writeProfiles({ prod: { host: `${host}/`, token, workspace_id: "42" } });
  const identity = await pool.identity({ config: { profile: "prod" } });
  expect(identity).toMatchObject({ host, workspaceId: "42" });
  const headers = { Authorization: "Bearer unused", "X-Databricks-Workspace-Id": "7", Host: "other.example" };
  expect(await nameIn(await identity.fetch(new Request(host + ME, { headers })))).toBe("user");
  expect(sentTo(ME)[0]?.headers).toMatchObject({
    "x-databricks-workspace-id": "42",
    host: new URL(host).host,
  });
});

test("it rejects with what workspace throws", async () => {
  const { pool, token } = await startPooled();
  const input = { env: { DATABRICKS_HOST: (await startWorkspace()).url, DATABRICKS_TOKEN: token } };
  const error = await failure(pool.identity(input));
  expect(() => pool.workspace(input)).toThrow(error);
});

test("any other origin is rejected before a socket opens", async () => {
  const { workspace, pool, host, principal } = await startPooled({}, { tls: false });
  const other = await startWorkspace();
  const { fetch } = await pool.identity({ config: { host, ...principal } });
  const address = new URL(other.url).host;
  const lookalikes = [`//${address}/x`, `/\\${address}/x`, `${host}@${address}/`, `blob:${host}/x`];
  const withUser = host.replace("//", "//name@");
  for (const input of [other.url, new URL(other.url), new Request(other.url), withUser, ...lookalikes])
    await expect(fetch(input)).rejects.toThrow(`only to ${host}`);
  expect([other.sockets.opened, workspace.sockets.opened]).toEqual([0, 0]);
});

test("it shares the client's rate limit, and over it returns a 429", async () => {
  const { pool, host, token, user, sentTo } = await startPooled({
    rateLimit: { requests: 1, perSeconds: 60 },
  });
  await user().currentUser.me();
  const response = await (await pool.identity({ config: { host, token } })).fetch(ME);
  expect([response.status, sentTo(ME).length]).toEqual([429, 1]);
  expect(Number(response.headers.get("retry-after"))).toBeGreaterThan(0);
});

test("after eviction it still refreshes its token, and after close it rejects", async () => {
  const { workspace, pool, host, principal, user } = await startPooled({ max: 1 });
  const { fetch, getToken } = await pool.identity({ config: { host, ...principal } });
  const first = await getToken();
  user();
  expect(pool.stats().evictions).toBe(1);
  workspace.identities.revokeTokens("robot");
  expect(await nameIn(await fetch(ME))).toBe("robot");
  expect(await getToken()).not.toBe(first);
  await pool.close();
  await expect(fetch(ME)).rejects.toThrow("closed");
  await expect(getToken()).rejects.toThrow("closed");
});

const form = new FormData();
form.set("file", new Blob(["payload"]));

test.each<[string, Reply, RequestInit["body"], number]>([
  ["a 401", new Reply(401, {}), "payload", 2],
  ["a 403 for an expired token", INVALID_TOKEN.expired, Buffer.from("payload"), 2],
  ["a 401 to a Blob", new Reply(401, {}), new Blob(["payload"]), 2],
  ["a 401 to a form", new Reply(401, {}), form, 2],
  ["a 401 to a stream", new Reply(401, {}), new Blob(["payload"]).stream(), 1],
  ["a missing permission", FORBIDDEN.grant, "payload", 1],
  ["a missing scope", FORBIDDEN.scope, "payload", 1],
  ["a 429", new Reply(429, {}), "payload", 1],
  ["a 503", new Reply(503, {}), "payload", 1],
])("only a rejected token is retried, and once: %s", async (_, reply, body, attempts) => {
  const { workspace, pool, host, principal, sentTo } = await startPooled();
  workspace.router.on(`POST ${THING}`, () => reply);
  const { fetch } = await pool.identity({ config: { host, ...principal } });
  const response = await fetch(THING, { method: "POST", body });
  expect([response.status, await response.json()]).toEqual([reply.status, reply.body]);
  expect(sentTo(THING).map((sent) => sent.body.includes("payload"))).toEqual(Array(attempts).fill(true));
  expect(new Set(sentTo(THING).map((sent) => sent.headers.authorization)).size).toBe(attempts);
});

test.each([
  ["GET", 2],
  ["POST", 1],
])("after a 400 for an expired token, a %s is sent %i times in all", async (method, attempts) => {
  const { workspace, pool, host, principal, sentTo } = await startPooled();
  workspace.router.on(`${method} ${THING}`, () => EXPIRED_JWT);
  const { fetch } = await pool.identity({ config: { host, ...principal } });
  expect(await (await fetch(THING, { method })).json()).toEqual(EXPIRED_JWT.body);
  expect(sentTo(THING)).toHaveLength(attempts);
});

test("a personal token that is rejected is not sent again", async () => {
  const { pool, host, sentTo } = await startPooled();
  const response = await (await pool.identity({ config: { host, token: "dapi-revoked" } })).fetch(ME);
  expect([response.status, sentTo(ME).length]).toEqual([403, 1]);
  expect(await response.text()).toContain("Invalid access token");
});

test("getToken names an auth method that has no bearer token", async () => {
  const { url: host } = await startWorkspace();
  const { getToken } = await openPool().identity({ config: { host, username: "ada", password: "hunter22" } });
  await expect(getToken()).rejects.toThrow("basic has no bearer token");
});

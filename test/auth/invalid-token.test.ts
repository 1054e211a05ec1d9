import { expect, test } from "vitest";
import { inTurn } from "../fake-workspace/faults.ts";
import { EXPIRED_JWT, FORBIDDEN, INVALID_TOKEN } from "../fake-workspace/identities.ts";
import { apiError, Reply } from "../fake-workspace/router.ts";
import { callThing, startPooled, THING, TOKEN } from "../support/pooled.ts";

test.each([
  ...Object.entries(INVALID_TOKEN),
  ["expired JWT", new Reply(403, { error_code: 403, message: "JWT has expired" })],
  ["plain text", new Reply(403, "Invalid Token")],
  ["web page", new Reply(403, "<html><title>Error 403 Invalid access token.</title></html>")],
  ["401", apiError(401, "UNAUTHENTICATED", "No")],
])("an expired or revoked token (%s) is refreshed, once", async (_, rejection) => {
  const { workspace, robot, sentTo } = await startPooled({}, {});
  workspace.router.on(`POST ${THING}`, inTurn(rejection, { n: 1 }, rejection));
  expect(await callThing(robot(), "POST")).toEqual({ n: 1 });
  expect([sentTo(THING).length, sentTo(TOKEN).length]).toEqual([2, 2]);
  await expect(callThing(robot(), "POST")).rejects.toMatchObject({ statusCode: rejection.status });
  expect(sentTo(THING)).toHaveLength(4);
});

test.each([
  ...Object.entries(FORBIDDEN),
  [
    "grant on a table of tokens",
    apiError(403, "PERMISSION_DENIED", "User does not have SELECT on Table 'auth.token.expired'."),
  ],
  [
    "grant on a folder",
    apiError(403, "PERMISSION_DENIED", "ada lacks View permission on /Shared/Invalid access token"),
  ],
])("a missing %s refreshes nothing", async (_, rejection) => {
  const { workspace, robot, sentTo } = await startPooled({}, {});
  workspace.router.on(`POST ${THING}`, () => rejection);
  await expect(callThing(robot(), "POST")).rejects.toMatchObject({ statusCode: 403 });
  expect([sentTo(THING).length, sentTo(TOKEN).length]).toEqual([1, 1]);
});

test("a revoked personal token is sent once", async () => {
  const { workspace, user, sentTo } = await startPooled({}, {});
  workspace.identities.revokeTokens("user");
  await expect(callThing(user())).rejects.toMatchObject({
    statusCode: 403,
    message: "Invalid access token.",
  });
  expect(sentTo(THING)).toHaveLength(1);
});

test("after a 400 for an expired token, a read is sent again, once", async () => {
  const { workspace, robot, sentTo } = await startPooled({}, {});
  workspace.router.on(`GET ${THING}`, inTurn(EXPIRED_JWT, { n: 1 }, EXPIRED_JWT));
  expect(await callThing(robot(), "GET")).toEqual({ n: 1 });
  expect(sentTo(TOKEN)).toHaveLength(2);
  await expect(callThing(robot(), "GET")).rejects.toMatchObject({ statusCode: 400 });
  expect(sentTo(THING)).toHaveLength(4);
});

test("after a 400 for an expired token, a write is not sent again, but the next has a new token", async () => {
  const { workspace, robot, sentTo } = await startPooled({}, {});
  workspace.router.on(`POST ${THING}`, inTurn(EXPIRED_JWT, { n: 1 }));
  await expect(callThing(robot(), "POST")).rejects.toMatchObject({ statusCode: 400 });
  expect(await callThing(robot(), "POST")).toEqual({ n: 1 });
  expect(new Set(sentTo(THING).map(({ headers }) => headers.authorization)).size).toBe(2);
});

test("any other 400 refreshes nothing", async () => {
  const { workspace, robot, sentTo } = await startPooled({}, {});
  workspace.router.on(`GET ${THING}`, () => apiError(400, "INVALID_PARAMETER_VALUE", "Invalid token: page"));
  await expect(callThing(robot(), "GET")).rejects.toMatchObject({ statusCode: 400 });
  expect([sentTo(THING).length, sentTo(TOKEN).length]).toEqual([1, 1]);
});

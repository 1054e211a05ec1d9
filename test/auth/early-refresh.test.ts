// A pooled token is refreshed shortly before it expires, and stays in use if that fails.
import { expect, test } from "vitest";
import { FAULTS } from "../fake-workspace/faults.ts";
import { apiError, Reply } from "../fake-workspace/router.ts";
import { skipAhead } from "../support/connections.ts";
import { nameOf, startPooled, TOKEN } from "../support/pooled.ts";

const OUTAGES = {
  "a 500": new Reply(500, { error: "server_error" }),
  "a 429": apiError(429, "TOO_MANY_REQUESTS", "Slow down"),
  "a reset": FAULTS.reset,
  "a proxy's 403": new Reply(403, "<html><title>Blocked</title></html>", { "content-type": "text/html" }),
  "a page with status 200": new Reply(200, "<html></html>"),
};

/** A service principal's client whose token has 100 seconds left. */
async function startNearExpiry(response: Reply) {
  const { workspace, robot, sentTo } = await startPooled({ retry: false }, { tls: false });
  await nameOf(robot());
  workspace.router.on(`POST ${TOKEN}`, () => response);
  skipAhead(3_500_000);
  return { workspace, robot, refreshes: () => sentTo(TOKEN).length - 1 };
}

test.for(Object.entries(OUTAGES))("after %s the token is used until it expires", async ([, response]) => {
  const { workspace, robot, refreshes } = await startNearExpiry(response);
  expect([await nameOf(robot()), await nameOf(robot()), refreshes()]).toEqual(["robot", "robot", 1]);

  skipAhead(101_000);
  await expect(nameOf(robot())).rejects.toThrow();
  expect(refreshes()).toBe(2);
  workspace.router.on(`POST ${TOKEN}`, (call) => workspace.oauth.token(call));
  expect(await nameOf(robot())).toBe("robot");
});

test("a rejected secret ends the token's use at once", async () => {
  const { robot } = await startNearExpiry(new Reply(401, { error: "invalid_client" }));
  await expect(nameOf(robot())).rejects.toMatchObject({ statusCode: 401 });
});

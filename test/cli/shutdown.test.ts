import { expect, onTestFinished, test } from "vitest";
import { newDirectory } from "../connections/suite/backend.ts";
import { setUp } from "../connections/suite/scene.ts";
import { startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { holdCurrentUser } from "../support/held.ts";
import { rpc } from "../support/mcp.ts";

test("--shutdown-timeout abandons a call that hangs, but first saves a token that is on its way", async () => {
  const { place, workspace, connections, connectRobot, connectExpired, holdTokenRequest, requested } =
    await setUp(newDirectory);
  const [robot, user] = [await connectRobot(), await connectExpired()];
  const { url, child, printed, exited } = await startHttpCommand(
    [...place.flags, "--allow-host", workspace.url, "--shutdown-timeout", "1"],
    { DBX_TOOLS_SECRET_KEY: SECRET_KEY, DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN },
  );
  const [hanging, refresh] = [holdCurrentUser(workspace), holdTokenRequest()];
  onTestFinished(hanging.release);
  const calls = [robot, user].map(async (id) => {
    const { pathname } = new URL((await connections.createLink(id)).url);
    const request = rpc(new URL(pathname, url).href, "tools/call", { name: "get_current_user" });
    await (await fetch(request)).text();
  });
  const outcomes = Promise.allSettled(calls);
  await Promise.all([hanging.arrived, refresh.arrived]);

  child.kill("SIGTERM");
  await printed("stderr", /--shutdown-timeout has passed/);
  refresh.release();
  expect((await exited).code).toBe(0);
  expect((await outcomes).map(({ status }) => status)).toEqual(["rejected", "rejected"]);

  // The refresh token was single-use, so only the saved tokens can work.
  await (await connections.identity(user)).getToken();
  expect(requested("refresh_token")).toBe(1);
});

// During a rolling upgrade, replicas of an earlier release read what today's code has stored.
import { describe, expect, onTestFinished, test } from "vitest";
import { newDirectory } from "../connections/suite/backend.ts";
import { setUp } from "../connections/suite/scene.ts";
import { ADMIN_TOKEN, SECRET_KEY, startConnections } from "../support/connections.ts";
import { resultOf, rpc, toolsAt } from "../support/mcp.ts";
import { beginSignIn } from "../support/sign-in.ts";
import { addPortal, bearerHeader } from "../support/portal-scene.ts";
import { earlierRelease } from "./earlier.ts";
import { hasCommit } from "./history.ts";
import { RELEASES } from "./releases.ts";

/** An earlier release's server on the store at `path`, for the current test. */
async function startEarlier(commit: string, path: string, host: string, mcpOptions: object = {}) {
  const earlier = await earlierRelease(commit);
  const { createConnections, directoryStore } = await earlier.import("connections");
  const { createDatabricksMcp } = await earlier.import("mcp");
  const shared = { publicUrl: "https://mcp.example.com", allowedHosts: [host], logEvent: () => {} };
  const connections = createConnections({ ...shared, store: directoryStore(path), secretKey: SECRET_KEY });
  const mcp = createDatabricksMcp({
    ...shared,
    connections,
    adminToken: ADMIN_TOKEN,
    log: () => {},
    ...mcpOptions,
  });
  onTestFinished(() => mcp.close().then(() => connections.close()));

  /** The user that a link or a portal's token acts as. */
  async function whoIs(url: string, headers?: Record<string, string>): Promise<unknown> {
    const response = await mcp.fetch(rpc(url, "tools/call", { name: "get_current_user" }, { headers }));
    return (await resultOf(response)).structuredContent?.userName;
  }
  return { connections, mcp, whoIs };
}

const commits = RELEASES.map(({ commit }) => commit);

describe.skipIf(!commits.every(hasCommit)).each(commits)("%s", (commit) => {
  test("serves today's links", async () => {
    const { place, workspace, connections, connectUser, connectRobot } = await setUp(newDirectory);
    const ofUser = await connections.createLink(await connectUser("ada"));
    const ofRobot = await connections.createLink(await connectRobot());
    const { whoIs } = await startEarlier(commit, place.path, workspace.url);
    expect([await whoIs(ofUser.url), await whoIs(ofRobot.url)]).toEqual(["ada", "robot"]);
  });

  // The first release had no portals.
  test.skipIf(commit === "ca2e19e")("serves today's sign-ins", async () => {
    const scene = await setUp(newDirectory);
    const { url, client } = await addPortal(scene.workspace, scene);
    const tokens = await client.signIn("bo");
    const { whoIs } = await startEarlier(commit, scene.place.path, scene.workspace.url);
    expect(await whoIs(url, bearerHeader(tokens))).toBe("bo");
  });

  test.skipIf(commit === "ca2e19e")("stores a portal that gives a new sign-in no later tool", async () => {
    const { place, workspace } = await setUp(newDirectory);
    const { connections } = await startEarlier(commit, place.path, workspace.url);
    const today = startConnections(workspace, { store: place.store, mcp: { allowWrites: true } });
    const { url, client } = await addPortal(workspace, { ...today, connections }, { allowWrites: true });
    const headers = bearerHeader(await client.signIn());
    const offered = await toolsAt(today.mcp, url, headers);
    expect(offered).toContain("run_job");
    expect(offered.join()).not.toMatch(/execute_sql_read_only|repair_job_run|start_pipeline|stop_pipeline/);
  });

  test("rejects a connection and a portal that have a role, and leaves them as they are", async () => {
    const scene = await setUp(newDirectory);
    const { place, workspace, connections, connectUser } = scene;
    const assumeGroupId = workspace.identities.addRole("ada");
    const id = await connectUser("ada", { assumeGroupId });
    const link = await connections.createLink(id);
    const portal = await addPortal(workspace, scene, { assumeGroupId });
    const tokens = await portal.client.signIn("ada");
    const [stored, sent] = [await place.dump(), workspace.requests.length];

    const earlier = await startEarlier(commit, place.path, workspace.url);
    await expect(earlier.connections.workspace(id)).rejects.toThrow(/format 2.*Upgrade/);
    for (const [url, headers] of [[link.url], [portal.url, bearerHeader(tokens)]] as const)
      expect(
        (await earlier.mcp.fetch(rpc(url, "tools/call", { name: "get_current_user" }, { headers }))).ok,
      ).toBe(false);
    expect([await place.dump(), workspace.requests.length]).toEqual([stored, sent]);
  });

  test("cannot begin or finish a sign-in that needs onSignIn", async () => {
    const { place, workspace, open, statusOf, requested } = await setUp(newDirectory);
    const { mcp, invite } = open({ onSignIn: () => false });
    const { id, connectUrl } = await invite();
    const earlier = await startEarlier(commit, place.path, workspace.url);
    expect((await earlier.mcp.fetch(new Request(connectUrl, { method: "POST" }))).status).toBe(404);
    const { callbackUrl, cookie } = await beginSignIn(connectUrl, { fetch: mcp.fetch });
    expect((await earlier.mcp.fetch(new Request(callbackUrl, { headers: { cookie } }))).ok).toBe(false);
    expect([await statusOf(id), requested("authorization_code")]).toEqual(["pending", 0]);
  });

  test("keeps an external id when it refreshes, and rejects a search", async () => {
    const { place, workspace, connections, connectExpired } = await setUp(newDirectory);
    const id = await connectExpired("ada", { externalId: "acme" });
    const earlier = await startEarlier(commit, place.path, workspace.url);
    expect(await earlier.whoIs((await connections.createLink(id)).url)).toBe("ada");
    expect((await connections.list({ externalId: "acme" })).items).toMatchObject([{ id }]);
    const search = new Request("https://mcp.example.com/admin/connections/search?external_id=acme", {
      headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
    });
    expect((await earlier.mcp.fetch(search)).status).toBe(404);
    await earlier.connections.delete(id);
    expect((await connections.list({ externalId: "acme" })).items).toEqual([]);
  });

  test.each([
    { tools: ["execute_sql"] },
    { tools: [] },
    { tags: ["clusters"], tools: ["run_job"], allowWrites: true },
  ] as const)("offers no more than today's release for %j", async (selection) => {
    const scene = await setUp(newDirectory);
    const link = await scene.connections.createLink(await scene.connectRobot(), selection);
    const today = scene.open({ mcp: { allowWrites: true } });
    const portal = await addPortal(scene.workspace, today, selection);
    const headers = bearerHeader(await portal.client.signIn("ada"));
    const earlier = await startEarlier(commit, scene.place.path, scene.workspace.url, { allowWrites: true });
    const targets = commit === "ca2e19e" ? [[link.url]] : [[link.url], [portal.url, headers]];
    for (const [url, given] of targets as [string, Record<string, string>?][]) {
      const offered = await toolsAt(earlier.mcp, url, given);
      expect(offered).toContain("get_current_user");
      expect(await toolsAt(today.mcp, url, given)).toEqual(expect.arrayContaining(offered));
    }
  });

  test("has a command that runs, and reports its own version", async () => {
    const earlier = await earlierRelease(commit);
    const version = commit === "b4bd1fa" ? "0.2.0" : "0.1.0";
    expect(await earlier.run(["--version"])).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect(await earlier.run(["--no-such-flag"])).toMatchObject({ code: 2, stdout: "" });
  });
});

// A tag that an earlier release stored means the tools that it had then.
import { expect, test } from "vitest";
import { toolsAt } from "../support/mcp.ts";
import { bearerHeader, startPortal } from "../support/portal-scene.ts";
import { startConnections } from "../support/connections.ts";
import { newDirectory } from "./suite/backend.ts";
import { restore } from "./suite/fixtures.ts";

const NEW_TOOLS = ["execute_sql_read_only", "repair_job_run", "start_pipeline", "stop_pipeline"];

const newAmong = (names: string[]) => names.filter((name) => NEW_TOOLS.includes(name));

async function serve(fixture: string) {
  const { known, place, workspace } = await restore(fixture, newDirectory);
  const allowedHosts = [known.host ?? known.portal.host];
  const options = {
    store: place.store,
    secretKey: known.secretKey,
    allowedHosts,
    mcp: { allowWrites: true },
  };
  return { known, ...startConnections(workspace, options) };
}

test("a stored link that may write gains no tool, and a new one has them", async () => {
  const { known, mcp, connections } = await serve("store-0.2.0");
  const offered: string[] = [];
  for (const { url, apiToken } of known.links)
    offered.push(...(await toolsAt(mcp, url, apiToken && bearerHeader({ access_token: apiToken }))));
  expect(offered).toContain("run_job");
  expect(newAmong(offered)).toEqual([]);
  const { url } = await connections.createLink(known.connections[0].id, { allowWrites: true });
  expect(newAmong(await toolsAt(mcp, url))).toEqual(NEW_TOOLS);
});

test("a stored consent gains no tool, even once its portal has", async () => {
  const { known, mcp, connections } = await serve("portals-0.2.0");
  const offered = () => toolsAt(mcp, known.portal.url, bearerHeader(known.confidential.tokens));
  const before = await offered();
  expect(before).toEqual(expect.arrayContaining(["execute_sql", "run_job"]));
  expect(newAmong(before)).toEqual([]);
  await connections.updatePortal(known.portal.id, { tags: ["catalog", "sql", "jobs", "pipelines"] });
  expect(newAmong(await offered())).toEqual([]);
});

test("a new portal that may write offers them", async () => {
  const { mcp, url, client } = await startPortal({ allowWrites: true }, { mcp: { allowWrites: true } });
  expect(newAmong(await toolsAt(mcp, url, bearerHeader(await client.signIn())))).toEqual(NEW_TOOLS);
});

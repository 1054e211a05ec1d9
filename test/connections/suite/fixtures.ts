// Each folder in test/fixtures/ was written by a release, and is never written again. A new format adds a folder.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { DatabricksMcp } from "dbx-tools-config/mcp";
import { onTestFinished } from "vitest";
import { FakeProxy } from "../../fake-workspace/proxy.ts";
import { startConnections } from "../../support/connections.ts";
import { rpc } from "../../support/mcp.ts";
import { jsonOf } from "../../support/portal.ts";
import { setProcessEnv, startWorkspace } from "../../support/workspace.ts";
import { type NewPlace, readRecords } from "./backend.ts";
import { travel } from "./scene.ts";

const FIXTURES = join(import.meta.dirname, "../../fixtures");

export function fixturesNamed(prefix: string): string[] {
  return readdirSync(FIXTURES).filter((name) => name.startsWith(prefix));
}

/** Puts a fixture's records into a new store, and sets the clock to when they were written. */
export async function restore(name: string, newPlace: NewPlace) {
  const known = JSON.parse(readFileSync(join(FIXTURES, name, "known.json"), "utf8"));
  const [place, workspace] = await Promise.all([newPlace(), startWorkspace()]);
  for (const record of Object.entries(readRecords(join(FIXTURES, name, "data")))) await place.put(...record);
  // The workspace that the records name is gone, so a proxy leads to this one.
  const proxy = await FakeProxy.start(workspace.url, "tunnel");
  onTestFinished(() => proxy.close());
  setProcessEnv({ HTTP_PROXY: proxy.url });
  travel(Date.parse(known.writtenAt) - Date.now());
  return { known, place, workspace };
}

/** Restores a fixture, and serves it. */
export async function open(name: string, newPlace: NewPlace) {
  const { known, place, workspace } = await restore(name, newPlace);
  const server = startConnections(workspace, {
    store: place.store,
    secretKey: known.secretKey,
    allowedHosts: [known.host ?? known.portal.host, workspace.url],
    // The server allows everything, so that only the records limit the tools.
    mcp: { allowWrites: true, tags: ["catalog", "sql", "jobs", "files"] },
  });
  return { ...server, known, workspace };
}

/** A tool for each tag that the fixtures name, and one that writes. */
const SAMPLE_TOOLS = ["list_catalogs", "execute_sql", "list_jobs", "run_job", "read_file"];

/** Those of `SAMPLE_TOOLS` that a link or a portal offers. */
export async function toolsAt(
  mcp: DatabricksMcp,
  url: string,
  headers?: Record<string, string>,
): Promise<string[]> {
  const { result } = await jsonOf(await mcp.fetch(rpc(url, "tools/list", {}, { headers })));
  return SAMPLE_TOOLS.filter((name) => result.tools.some((tool: { name: string }) => tool.name === name));
}

// Checks the package as a user gets it: packed or cloned, installed elsewhere, on each supported Node.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cp, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { FakeWorkspace } from "../test/fake-workspace/index.ts";
import { entries, root } from "./manifest.ts";

const NODE_VERSIONS = ["20.19", "22", "24"];

const scratch = await mkdtemp(join(tmpdir(), "dbx-package-"));
const workspace = await FakeWorkspace.start();

/** The last line that the command printed. A failure carries all of its output. */
async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)(command, args, { cwd, timeout: 300_000 });
  return stdout.trim().split("\n").at(-1) ?? "";
}

async function findNodes(): Promise<string[]> {
  const paths = [];
  for (const version of NODE_VERSIONS) {
    paths.push(await run(scratch, "npx", "--yes", "-p", `node@${version}`, "node", "-p", "process.execPath"));
  }
  return paths;
}

async function installAndRun(label: string, source: string, nodes: string[]): Promise<void> {
  const project = join(scratch, label);
  await cp(join(root, "scripts/consumer"), project, { recursive: true });
  await writeFile(join(project, "package.json"), "{}");
  await run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source);

  const job = { entries, host: workspace.url, token: workspace.identities.issueToken(label) };
  for (const node of nodes) {
    const { userName, version } = JSON.parse(await run(project, node, "main.mjs", JSON.stringify(job)));
    assert.equal(userName, label);
    console.log(`${label}, Node ${version}: loaded ${entries.length} entries both ways, and signed in`);
  }
}

async function checkTarball(): Promise<void> {
  const tarball = join(scratch, await run(root, "npm", "pack", "--pack-destination", scratch));
  await run(root, "npx", "publint", "--strict", tarball);
  await run(root, "npx", "attw", "--profile", "esm-only", tarball);
  console.log("tarball: clean under publint and attw");
  await installAndRun("tarball", tarball, await findNodes());
}

// The clone holds what is committed, and builds itself through `prepare`.
const results = await Promise.allSettled([
  checkTarball(),
  installAndRun("git", `git+${pathToFileURL(root).href}`, [process.execPath]),
]);
await workspace.close();
await rm(scratch, { recursive: true, force: true });
for (const result of results) {
  if (result.status === "fulfilled") continue;
  console.error(result.reason);
  process.exitCode = 1;
}

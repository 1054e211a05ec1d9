// Checks the package as a user gets it: packed or cloned, installed elsewhere, on each supported Node,
// and beside the lowest peers.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { cp, mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import manifest from "../package.json" with { type: "json" };
import { readExample } from "../test/docs/examples.ts";
import { FakeWorkspace } from "../test/fake-workspace/index.ts";
import { entries, lowestPeers, root } from "./manifest.ts";

const NODE_VERSIONS = ["20.19", "22", "24"];

const scratch = await mkdtemp(join(tmpdir(), "dbx-package-"));
const workspace = await FakeWorkspace.start();

/** The last line that the command printed. A failure carries all of its output. */
async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)(command, args, { cwd, timeout: 300_000 });
  return stdout.trim().split("\n").at(-1) ?? "";
}

async function install(project: string, packages: string[]): Promise<void> {
  const flags = ["--prefer-offline", "--no-audit", "--no-fund", "--save-exact"];
  await run(project, "npm", "install", ...flags, ...packages);
}

async function findNodes(): Promise<string[]> {
  const paths = [];
  for (const version of NODE_VERSIONS) {
    paths.push(await run(scratch, "npx", "--yes", "-p", `node@${version}`, "node", "-p", "process.execPath"));
  }
  return paths;
}

async function installAndRun(label: string, packages: string[], nodes: string[]): Promise<void> {
  const project = join(scratch, label);
  await cp(join(root, "scripts/consumer"), project, { recursive: true });
  await writeFile(join(project, "package.json"), "{}");
  await install(project, packages);

  const token = workspace.identities.issueToken(label);
  const job = {
    entries,
    host: workspace.url,
    token,
    principal: workspace.identities.addServicePrincipal(label),
  };
  for (const node of nodes) {
    const { userName, version } = JSON.parse(await run(project, node, "main.mjs", JSON.stringify(job)));
    assert.equal(userName, label);
    console.log(`${label}, Node ${version}: loaded ${entries.length} entries both ways, and authenticated`);
  }
  await runCommand(label, project, token);
}

/** Without `skipLibCheck`, under which a type that a peer lacks turns into `any` unnoticed. */
async function checkTypes(label: string): Promise<void> {
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const nodeTypes = ["--types", "node", "--typeRoots", join(root, "node_modules/@types")];
  const options = ["--noEmit", "--strict", "--module", "nodenext", ...nodeTypes];
  await run(join(scratch, label), process.execPath, tsc, ...options, "types.mts");
  console.log(`${label}: a consumer and the package's declarations compile`);
}

/** The installed bin, through its own first line, with nothing added to the install. */
async function runCommand(label: string, project: string, token: string): Promise<void> {
  const command = join(project, "node_modules/.bin/dbx-tools-config");
  assert.equal(await run(project, command, "--version"), manifest.version);

  const client = new Client({ name: "check-package", version: "1" });
  const env = { HOME: project, DATABRICKS_HOST: workspace.url, DATABRICKS_TOKEN: token };
  await client.connect(new StdioClientTransport({ command, args: ["mcp"], env, cwd: project }));
  const result = await client.callTool({ name: "get_current_user" }).finally(() => client.close());
  assert.equal((result.structuredContent as { userName: string }).userName, label);

  assert.ok(!existsSync(join(project, "node_modules/ioredis")), "ioredis should be optional");
  const withRedis = ["mcp", "--rate-limit", "1", "--redis-url", workspace.url.replace("http", "redis")];
  await assert.rejects(run(project, command, ...withRedis), { code: 1, stderr: /npm install ioredis/ });
  console.log(`${label}: the command served a call, and asked for ioredis only with --redis-url`);
}

/** The guide's app and its test, as a reader would copy them. */
async function testCustomerApp(tarball: string): Promise<void> {
  const project = join(scratch, "customers");
  await mkdir(project);
  await writeFile(join(project, "package.json"), JSON.stringify({ type: "module" }));
  for (const name of ["app.ts", "app.test.ts"])
    await writeFile(join(project, name), readExample("docs/customers.md", `// ${name}\n`));
  const { msw, tsx } = manifest.devDependencies;
  await install(project, [tarball, "hono", `msw@${msw}`, `tsx@${tsx}`]);
  await run(project, "npx", "tsx", "--test", "app.test.ts");
  console.log("tarball: the customers guide's test passes, with msw");
}

async function checkTarball(): Promise<void> {
  const tarball = join(scratch, await run(root, "npm", "pack", "--pack-destination", scratch));
  await run(root, "npx", "publint", "--strict", tarball);
  await run(root, "npx", "attw", "--profile", "esm-only", tarball);
  console.log("tarball: clean under publint and attw");
  await installAndRun("tarball", [tarball], await findNodes());
  await checkTypes("tarball");
  await installAndRun("lowest-peers", [tarball, ...lowestPeers], [process.execPath]);
  await checkTypes("lowest-peers");
  await testCustomerApp(tarball);
}

// The clone holds what is committed, and builds itself through `prepare`.
const results = await Promise.allSettled([
  checkTarball(),
  installAndRun("git", [`git+${pathToFileURL(root).href}`], [process.execPath]),
]);
await workspace.close();
await rm(scratch, { recursive: true, force: true });
for (const result of results) {
  if (result.status === "fulfilled") continue;
  console.error(result.reason);
  process.exitCode = 1;
}

// Copied into a project that has installed the package, and run there by check-package.ts.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { WorkspaceClient } from "@databricks/sdk-experimental";
import { createConfig } from "dbx-tools-config";
import { createClientPool, RateLimitError } from "dbx-tools-config/pool";

const { entries, host, token } = JSON.parse(process.argv[2]);
const require = createRequire(import.meta.url);

for (const entry of entries) {
  const required = require(entry);
  const imported = entry.endsWith(".json")
    ? (await import(entry, { with: { type: "json" } })).default
    : await import(entry);
  assert.notDeepEqual(Object.keys(imported), [], `${entry} exports nothing`);
  assert.deepEqual({ ...required }, { ...imported }, `${entry} differs between require and import`);
}

const env = new Headers({ "x-databricks-host": host, "x-databricks-token": token });
const config = createConfig({ env }, { allowedHosts: [host] });
const { userName } = await new WorkspaceClient(config).currentUser.me();

// Never closed: an idle pool must let the process end.
const pool = createClientPool({ allowedHosts: [host], rateLimit: { requests: 1, perSeconds: 3600 } });
assert.equal((await pool.workspace({ env }).currentUser.me()).userName, userName);
await assert.rejects(pool.workspace({ env }).currentUser.me(), RateLimitError);

console.log(JSON.stringify({ userName, version: process.version }));

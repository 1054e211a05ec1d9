// Copied into a project that has installed the package, and run there by check-package.ts.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { WorkspaceClient } from "@databricks/sdk-experimental";
import { createConfig } from "dbx-tools-config";
import { createConnections, directoryStore } from "dbx-tools-config/connections";
import { defineFile, Installation } from "dbx-tools-config/installation";
import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { createClientPool, RateLimitError } from "dbx-tools-config/pool";
import { CallerParamsSchema, CoercedConfigParamsSchema, ConfigEnvSchema } from "dbx-tools-config/schemas";
import { query, sql } from "dbx-tools-config/sql";
import { createTools, defineTool } from "dbx-tools-config/tools";
import { z } from "zod";

const { entries, host, token, principal } = JSON.parse(process.argv[2]);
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

// Versions of Zod differ in how they compose schemas. None may lose a caller's token.
const body = { sql: "SELECT 1", token };
const Query = CallerParamsSchema.pick({ token: true }).extend({ sql: z.string() });
assert.deepEqual(Query.parse({ ...body, token: `Bearer ${token}` }), body);
for (const io of ["input", "output"]) assert.deepEqual(z.toJSONSchema(Query, { io }).required, ["sql"]);
const joined = CoercedConfigParamsSchema.and(z.object({ sql: z.string() })).safeParse(body);
if (joined.success) assert.deepEqual(joined.data, body);
assert.throws(() => createConfig({ env: ConfigEnvSchema.parse(env) }), /as overrides/);

// Each format has a library of its own, which the install must have brought.
const installation = new Installation(new WorkspaceClient(config), randomUUID());
const rows = [{ name: "no", id: 2n ** 60n, enabled: false }];
const schema = z.array(z.object({ name: z.string(), id: z.bigint(), enabled: z.boolean().default(true) }));
for (const file of ["rows.json", "rows.yml", "rows.csv"]) {
  const Rows = defineFile({ file, schema });
  await installation.save(Rows, rows);
  assert.deepEqual(await installation.load(Rows), rows);
}

// Never closed: an idle pool must let the process end.
const pool = createClientPool({ allowedHosts: [host], rateLimit: { requests: 1, perSeconds: 3600 } });
assert.equal((await pool.workspace({ env }).currentUser.me()).userName, userName);
await assert.rejects(pool.workspace({ env }).currentUser.me(), RateLimitError);

// Two entry points that must share one copy of the connections' code. These are never closed either.
const connections = createConnections({
  store: directoryStore(`store-${randomUUID()}`),
  secretKey: randomUUID(),
  publicUrl: "http://localhost",
  allowedHosts: [host],
  logEvent: () => undefined,
});
const { id } = await connections.create({ host, grant: "client_credentials", ...principal });
const identity = await connections.identity(id);
assert.equal((await (await identity.fetch("/api/2.0/preview/scim/v2/Me")).json()).userName, userName);
const rowsOf = defineTool({
  name: "rows_of",
  description: "Runs a query as the caller.",
  input: z.object({ limit: z.int() }),
  writes: false,
  run: async ({ limit }, context) => (await query(context.identity, sql`SELECT 1 LIMIT ${limit}`)).rows,
});
const [, tool] = createTools(identity, { tools: ["rows_of"], customTools: [rowsOf] });
assert.equal((await tool.execute({ limit: 3 })).result.length, 3);
const mcp = createDatabricksMcp({ connections, log: () => undefined });
const response = await mcp.fetch(
  new Request((await connections.createLink(id)).url, {
    method: "POST",
    headers: { "content-type": "application/json", accept: "application/json, text/event-stream" },
    body: JSON.stringify({
      jsonrpc: "2.0",
      id: 1,
      method: "tools/call",
      params: { name: "get_current_user" },
    }),
  }),
);
assert.equal((await response.json()).result.structuredContent.userName, userName);

console.log(JSON.stringify({ userName, version: process.version }));

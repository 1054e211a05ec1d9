// `npm run demo`: the service in service.ts between its callers and two fake workspaces, all on loopback.
// Then one caller's identity goes to a client other than the SDK and runs SQL, and one service principal acts as two roles.
import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { createClientPool } from "dbx-tools-config/pool";
import { query, sql } from "dbx-tools-config/sql";
import OpenAI from "openai";
import { z } from "zod";
import { FakeWorkspace } from "../test/fake-workspace/index.ts";
import { CHAT_MODEL } from "../test/fake-workspace/serving.ts";
import { createService } from "./service.ts";

const home = await FakeWorkspace.start();
const other = await FakeWorkspace.start();
const service = createService({
  baseline: { host: home.url, token: home.identities.issueToken("the-service") },
  allowedHosts: [home.url, other.url],
  rateLimit: { requests: 2, perSeconds: 60 },
});
await once(service.listen(0, "127.0.0.1"), "listening");
const url = `http://127.0.0.1:${(service.address() as AddressInfo).port}`;

async function send(story: string, headers: Record<string, string>): Promise<Record<string, string>> {
  const response = await fetch(url, { headers });
  const body = (await response.json()) as Record<string, string>;
  console.log(`\n${story}\n  > ${Object.keys(headers).join(", ")}\n  < ${response.status}`);
  for (const [name, value] of Object.entries(body)) console.log(`  < ${name}: ${value}`);
  return body;
}

console.log(`The service is at ${url}. It has a token of its own for the workspace at ${home.url}.`);

const a = await send("Tenant A sends a token for that workspace.", {
  "x-databricks-token": home.identities.issueToken("tenant-a"),
});
assert.equal(a.user, "tenant-a");

const principal = other.identities.addServicePrincipal("tenant-b");
const tenantB = {
  "x-databricks-host": other.url,
  "x-databricks-client-id": principal.clientId,
  "x-databricks-client-secret": principal.clientSecret,
};
const b = await send("Tenant B authenticates to another workspace with OAuth.", tenantB);
assert.equal(b.user, "tenant-b");
assert.notEqual(b.fingerprint, a.fingerprint);

const again = await send("Tenant B calls again, on the same client and token.", tenantB);
assert.equal(again.user, "tenant-b");
assert.equal(other.requests.filter(({ path }) => path.endsWith("/token")).length, 1);

const limited = await send("Tenant B's third call in a minute is over the service's limit.", tenantB);
assert.equal(limited.code, "REQUEST_LIMIT_EXCEEDED");

const requestsBefore = other.requests.length;
const rejected = await send("A caller names the other workspace, hoping that the service's token follows.", {
  "x-databricks-host": other.url,
});
assert.equal(rejected.code, "CREDENTIALS_BOUND");
assert.equal(other.requests.length, requestsBefore);
console.log("\nNothing was sent to that workspace.");

console.log("\nTenant B's headers also work in OpenAI's client, which streams a reply from model serving.");
const pool = createClientPool({ allowedHosts: [other.url] });
const identity = await pool.identity({ env: tenantB });
const openai = new OpenAI({
  baseURL: `${identity.host}/serving-endpoints`,
  apiKey: "unused",
  fetch: identity.fetch,
});
const messages = [{ role: "user" as const, content: "Hello" }];
const pieces: string[] = [];
for await (const chunk of await openai.chat.completions.create({
  model: CHAT_MODEL,
  messages,
  stream: true,
})) {
  const piece = chunk.choices[0]?.delta.content;
  if (!piece) continue;
  console.log(`  < ${JSON.stringify(piece)}`);
  pieces.push(piece);
}
assert.deepEqual(pieces, ["tenant-b", " said:", " Hello"]);

console.log("\nThe same identity runs SQL. The value is bound, and an id beyond 2^53 keeps its digits.");
other.statements.plan = {
  columns: ["id", "total"],
  types: ["BIGINT", "DECIMAL(10,2)"],
  rows: [["9007199254740993", "120.50"]],
};
const { rows, statementId } = await query(
  identity,
  sql`SELECT id, total FROM main.sales.orders WHERE total > ${100}`,
  {
    row: z.object({ id: z.bigint(), total: z.string() }),
  },
);
console.log(`  > ${other.statements.all.get(statementId)?.request.statement}\n  <`, rows);
assert.deepEqual(rows, [{ id: 9_007_199_254_740_993n, total: "120.50" }]);

console.log("\nTenant B's service principal assumes two roles, and each sees only its own catalog.");
for (const catalog of ["main", "sandbox"]) {
  const group = other.identities.addRole("tenant-b");
  other.catalog.catalogsOfRole.set(group, [catalog]);
  const workspace = pool.workspace({ env: { ...tenantB, "x-databricks-group-id": group } });
  const visible: unknown[] = [];
  for await (const { name } of workspace.catalogs.list({})) visible.push(name);
  console.log(`  > x-databricks-group-id: ${group}\n  < catalogs: ${visible.join(", ")}`);
  assert.deepEqual(visible, [catalog]);
}

service.close();
await Promise.all([pool.close(), home.close(), other.close()]);

// Two tenants share one service principal, one table and one SQL tool.
import { defineSqlTool } from "dbx-tools-config/tools";
import { expect, test } from "vitest";
import { startConnections } from "../support/connections.ts";
import { toolsAt } from "../support/mcp.ts";
import { SparkSchema } from "./harness.ts";

const spark = await SparkSchema.create();
await spark.sql(`CREATE TABLE orders USING parquet AS SELECT * FROM VALUES
  ('acme', 'anvil', 1), ('acme', 'rocket', 2), ('globex', 'hidden laser', 3) AS t(tenant, item, total)`);

const orders = defineSqlTool({
  name: "orders",
  description: "Finds orders.",
  statement: "SELECT item FROM orders WHERE tenant = :tenant AND item LIKE :item ORDER BY total LIMIT :count",
  parameters: { tenant: { from: "external_id" }, item: {}, count: { type: "int", default: 10 } },
});

const ATTEMPTS = [
  ...[
    "' OR tenant = 'globex",
    "\\' OR true --",
    "%' UNION SELECT item FROM orders --",
    "%'; SELECT * FROM orders; --",
    ":tenant",
    "${spark.sql.warehouse.dir}",
    "*/ OR true /*",
    "%laser",
    "\\",
  ].map((item) => ({ item })),
  { item: ["%"] },
  { item: "%", tenant: "globex" },
  { item: "%", Tenant: "globex" },
  { item: "%", external_id: "globex", externalId: "globex" },
  { item: "%", parameters: [{ name: "tenant", value: "globex" }] },
  { item: "%", statement: "SELECT * FROM orders" },
  { item: "%", count: "1 UNION SELECT item FROM orders" },
  { item: "%", count: -1 },
  JSON.parse('{ "item": "%", "__proto__": { "tenant": "globex" } }'),
];

async function setUp() {
  const workspace = await spark.startWarehouse();
  const server = startConnections(workspace, { mcp: { tools: ["orders"], customTools: [orders] } });
  const principal = workspace.identities.addServicePrincipal("shared");
  async function linkOf(externalId: string): Promise<string> {
    const input = { host: workspace.url, grant: "client_credentials", ...principal, externalId } as const;
    const { id } = await server.connections.create(input);
    return (await server.connections.createLink(id, { tools: ["orders"] })).url;
  }
  return { ...server, linkOf };
}

test("each tenant reads its own rows, and one whose id is SQL reads none", async () => {
  const { call, linkOf } = await setUp();
  const itemsOf = async (tenant: string) =>
    (await call(await linkOf(tenant), "orders", { item: "%" })).structuredContent.rows.flat();
  expect(await Promise.all(["acme", "globex", "x' OR '1'='1", "%"].map(itemsOf))).toEqual([
    ["anvil", "rocket"],
    ["hidden laser"],
    [],
    [],
  ]);
});

test("no argument and no other tool reaches the other tenant's rows", async () => {
  const { mcp, call, linkOf } = await setUp();
  const url = await linkOf("acme");
  for (const args of ATTEMPTS)
    expect(JSON.stringify(await call(url, "orders", args))).not.toContain("hidden");
  expect(await toolsAt(mcp, url)).toEqual(["get_current_user", "orders"]);
});

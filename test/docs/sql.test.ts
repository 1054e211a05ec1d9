import { expect, test } from "vitest";
import { collect } from "../support/pooled.ts";
import { startSql } from "../support/sql.ts";
import { importExample, readExample } from "./examples.ts";

const plan = { columns: ["id", "total"], types: ["BIGINT", "DECIMAL(10,2)"], rows: [["7", "1.50"]] };

test("the guide's example queries and streams", async () => {
  const { identity, last } = await startSql(plan);
  const { recentOrders, orderIds } = await importExample<any>(readExample("docs/sql.md", "recentOrders"));
  expect(await recentOrders(identity, "main", new Date(0), ["emea", "amer"])).toEqual([
    { id: 7n, total: "1.50" },
  ]);
  expect(last().request.parameters).toHaveLength(3);
  expect(await collect(orderIds(identity, "2026-01-01"))).toEqual([7n]);
});

test("the README's example queries", async () => {
  const { identity } = await startSql(plan);
  const { ordersAbove } = await importExample<any>(readExample("README.md", "ordersAbove"));
  expect(await ordersAbove(identity, 1)).toEqual([{ id: 7n, total: "1.50" }]);
});

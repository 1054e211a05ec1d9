import type { ClientPoolOptions } from "dbx-tools-config/pool";
import type { Plan } from "../fake-workspace/statements.ts";
import { startPooled } from "./pooled.ts";

export const STATEMENTS = "/api/2.0/sql/statements";
export const WAREHOUSE = "5ca1ab1e00000001";

/** A fake workspace whose statements follow `plan`, and an identity there that has a warehouse. */
export async function startSql(plan?: Plan, options: ClientPoolOptions = {}, fields: object = {}) {
  const scene = await startPooled(options, { tls: false });
  const { workspace, pool, host, token } = scene;
  if (plan) workspace.statements.plan = plan;
  return {
    ...scene,
    identity: await pool.identity({ config: { host, token, warehouseId: WAREHOUSE, ...fields } }),
    /** The statement that was submitted last. */
    last: () => [...workspace.statements.all.values()].at(-1)!,
    downloads: () => workspace.requests.filter(({ path }) => path.startsWith("/results/")),
  };
}

/** A plan of `count` rows whose one column `n` counts from 0. */
export function counting(count: number, chunkSize: number): Plan {
  const rows = Array.from({ length: count }, (_, n) => [String(n)]);
  return { columns: ["n"], types: ["INT"], rows, chunkSizes: [chunkSize] };
}

export const upTo = (count: number) => Array.from({ length: count }, (_, n) => ({ n }));

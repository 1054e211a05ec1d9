import { postgresStore } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import { runTwoTenants } from "../docs/customer-app.ts";
import { connectPostgres, startPostgres } from "../support/postgres.ts";
import { TABLE } from "./place.ts";

test("the customers guide's app runs on Postgres, with no table of its own", async () => {
  const pool = connectPostgres((await startPostgres()).urlOf());
  await runTwoTenants(postgresStore(pool));
  const { rows } = await pool.query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
  expect(rows).toEqual([{ tablename: TABLE }]);
});

// The dump is of the table that 0.2.0 made, after its `store copy` had filled it from the two other fixtures of 0.2.0.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, test } from "vitest";
import type { Place } from "../connections/suite/backend.ts";
import { expectPortalRead } from "../connections/suite/old-portals.ts";
import { expectStoreRead } from "../connections/suite/old-stores.ts";
import { connectPostgres, startPostgres } from "../support/postgres.ts";
import { placeAt } from "./place.ts";

const path = join(import.meta.dirname, "../fixtures/postgres-0.2.0/dump.sql");
// These two commands are for psql, and are not SQL.
const dump = readFileSync(path, "utf8").replaceAll(/^\\(un)?restrict .*/gm, "");
const server = await startPostgres(afterAll);
let names = 0;

async function restoreDump(): Promise<Place> {
  const database = `test_${names++}`;
  await connectPostgres(server.urlOf()).query(`CREATE DATABASE ${database}`);
  const url = server.urlOf(database);
  await connectPostgres(url).query(dump);
  // The records must come from the dump, and not from the fixture's files.
  return { ...(await placeAt(url)), put: async () => {} };
}

test("connections and links in the table of 0.2.0 work", () => expectStoreRead("store-0.2.0", restoreDump));

test("a portal in the table of 0.2.0 works", () => expectPortalRead("portals-0.2.0", restoreDump));

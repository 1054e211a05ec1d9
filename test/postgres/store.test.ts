import { postgresStore } from "dbx-tools-config/connections";
import fc from "fast-check";
import { Client, type Pool } from "pg";
import { afterAll, expect, test, vi } from "vitest";
import { storeOf } from "../../src/storage/store.ts";
import { testStore } from "../connections/suite/index.ts";
import { connectPostgres, startPostgres } from "../support/postgres.ts";
import { placeAt, TABLE } from "./place.ts";

const server = await startPostgres(afterAll);
let names = 0;

async function newDatabase(): Promise<string> {
  const name = `test_${names++}`;
  await connectPostgres(server.urlOf()).query(`CREATE DATABASE ${name}`);
  return server.urlOf(name);
}

/** A database is hundreds of files, which is too slow to make and remove for each test of the shared suite. */
async function newSchema(): Promise<string> {
  const name = `test_${names++}`;
  await connectPostgres(server.urlOf()).query(`CREATE SCHEMA ${name}`);
  return `${server.urlOf()}?options=-csearch_path=${name}`;
}

const storeOn = (pool: Pool) => storeOf(postgresStore(pool));

testStore(async () => placeAt(await newSchema()));

test("ids are listed in byte order, which is not the database's", async () => {
  const pool = connectPostgres(await newDatabase());
  expect((await pool.query("SELECT 'a' < 'B' AS is_english")).rows).toEqual([{ is_english: true }]);
  const store = storeOn(pool);
  for (const id of ["a_", "B", "a0", "a"]) await store.swap("links", id, undefined, "text");
  expect(await store.list("links", "", 9)).toEqual(["B", "a", "a0", "a_"]);
  expect(await store.list("links", "B", 2)).toEqual(["a", "a0"]);
});

test.for(["read\\ committed", "serializable"])(
  "of replicas that start together at %s, none fails and one wins a swap",
  async (level) => {
    const url = await newDatabase();
    const options = `-c default_transaction_isolation=${level}`;
    const stores = Array.from({ length: 8 }, () => storeOn(connectPostgres(url, { options })));
    for (const [expected, next] of [[undefined, "one"], ["one", "two"], ["two"]]) {
      const wins = await Promise.all(stores.map((store) => store.swap("links", "a", expected, next)));
      expect(wins.filter(Boolean)).toHaveLength(1);
    }
  },
);

test("a role that may not create the table can use one, with a new session for each statement", async () => {
  const url = await newDatabase();
  const owner = connectPostgres(url);
  await owner.query("CREATE ROLE app LOGIN");
  const store = storeOn(connectPostgres(url.replace("postgres@", "app@"), { maxUses: 1 }));
  await expect(store.get("links", "a")).rejects.toThrow("The Postgres store failed: 42501.");
  await storeOn(owner).get("links", "a");
  await owner.query(`GRANT SELECT, INSERT, UPDATE, DELETE ON ${TABLE} TO app`);
  expect(await store.swap("links", "a", undefined, "one")).toBe(true);
  expect(await store.swap("links", "a", "one", "two")).toBe(true);
  expect(await store.get("links", "a")).toBe("two");
  await store.remove("links", "a");
  expect(await store.list("links", "", 9)).toEqual([]);
});

test("a write gets past open connections that have all become read-only", async () => {
  const pool = connectPostgres(await newDatabase());
  const store = storeOn(pool);
  await store.get("links", "a");
  await Promise.all(Array.from({ length: 5 }, () => pool.query("SET default_transaction_read_only = on")));
  expect(pool.totalCount).toBe(5);
  expect(await store.swap("links", "a", undefined, "one")).toBe(true);
  expect(pool.totalCount).toBe(1);
});

test("a single client, which would never reconnect, is rejected", () => {
  expect(() => postgresStore(new Client() as never)).toThrow("postgresStore takes a pg Pool.");
});

type Query = { text: string; values: unknown[] };

const STAND_INS: Record<string, (pool: Pool, query: Query) => Promise<any>> = {
  "passes on only the rows and their count": async (pool, { text, values }) => {
    const { rows, rowCount } = await pool.query(text, values);
    return { rows, rowCount };
  },
  "reads each result": async (pool, query) => {
    const result = await pool.query(query);
    return { ...result, rows: [...result.rows] };
  },
  "prepares every query": (pool, query) => pool.query({ ...query, queryMode: "extended" } as Query),
};

test.for(Object.keys(STAND_INS))("a stand-in for a pool works if it %s", async (name) => {
  const pool = connectPostgres(await newSchema());
  await storeOn(pool).get("links", "a");
  const store = storeOf(postgresStore({ totalCount: 1, query: (query) => STAND_INS[name]!(pool, query) }));
  expect(await store.swap("links", "a", undefined, "one")).toBe(true);
  expect(await store.swap("links", "a", "other", "two")).toBe(false);
  expect([await store.get("links", "a"), await store.list("links", "", 9)]).toEqual(["one", ["a"]]);
});

test("a password that could not be fetched once does not cost a pool its time limits", async () => {
  const pool = connectPostgres(await newSchema());
  const query = vi
    .fn((given: Query) => pool.query(given))
    .mockRejectedValueOnce(new TypeError("fetch failed"));
  await storeOf(postgresStore({ totalCount: 1, query })).get("links", "a");
  expect(query.mock.lastCall![0].text).toContain("lock_timeout");
});

test.for(["on", "off"])(
  "any text comes back as it is, with standard_conforming_strings %s",
  async (setting) => {
    const store = storeOn(connectPostgres(`${await newSchema()} -cstandard_conforming_strings=${setting}`));
    const marks = fc.string({ unit: fc.constantFrom(..."'\\\";$1-/*\n%U0é😀".split(/(?:)/u)), minLength: 1 });
    await fc.assert(
      fc.asyncProperty(marks, async (text) => {
        expect(await store.swap("links", text, undefined, text)).toBe(true);
        expect([await store.get("links", text), await store.list("links", "", 9)]).toEqual([text, [text]]);
        expect(await store.swap("links", text, text, undefined)).toBe(true);
      }),
      { numRuns: 50 },
    );
  },
);

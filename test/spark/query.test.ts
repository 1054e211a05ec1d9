import { query, type Sql, sql, type SqlValue, streamQuery } from "dbx-tools-config/sql";
import fc from "fast-check";
import { expect, test } from "vitest";
import { collect, openPool } from "../support/pooled.ts";
import { SparkSchema } from "./harness.ts";

const spark = await SparkSchema.create();
const PATIENTLY = { timeout: 240_000 };

async function connect() {
  const { url: host, identities } = await spark.startWarehouse();
  return openPool().identity({ config: { host, token: identities.issueToken("ada") } });
}

const SYNTAX = [
  "'",
  '"',
  "`",
  "``",
  "\\",
  "\\'",
  "--",
  "/*",
  "*/",
  ";",
  "\n",
  "\r",
  "\0",
  " ",
  ":p0",
  ":p1",
  "?",
  ".",
  ",",
  "(",
  ")",
];
const hostileText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...SYNTAX, "${env:HOME}", "${", "}", "😀", "\\u0041", "%", "a", "é"),
    fc.string({ unit: "binary", maxLength: 1 }),
  ),
});
const value = fc.oneof(
  { arbitrary: hostileText, weight: 4 },
  fc.integer(),
  fc.double(),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.constantFrom(true, false, null, -(2 ** 31), 2 ** 31, -0, NaN, -Infinity, -(2n ** 63n)),
  // Python, which reads the result, has no other years.
  fc.date({ min: new Date("0001-01-03Z"), max: new Date("9999-12-29Z"), noInvalidDate: true }),
  fc.uint8Array(),
);

test("every value comes back as it was sent, and changes nothing around it", PATIENTLY, async () => {
  const identity = await connect();
  await fc.assert(
    fc.asyncProperty(fc.array(value, { minLength: 10, maxLength: 10 }), async (values: SqlValue[]) => {
      // No space is left around a value, so that one which was pasted would merge with its neighbours.
      const columns = values.map(
        (each, index) => sql`'<'${sql.identifier(`a${index}`)},${each}AS${sql.identifier(`v${index}`)}`,
      );
      const { rows } = await query(identity, sql`SELECT ${sql.list(columns)}, 'end' AS last`, {
        readOnly: true,
      });
      const wanted = values.flatMap((each, index) => [
        [`a${index}`, "<"],
        [`v${index}`, each],
      ]);
      expect(rows).toStrictEqual([Object.fromEntries([...wanted, ["last", "end"]])]);
    }),
    { numRuns: 60 },
  );
});

test("every name names itself, and changes nothing around it", PATIENTLY, async () => {
  const identity = await connect();
  const names = fc.uniqueArray(hostileText.filter(Boolean), {
    minLength: 6,
    maxLength: 6,
    selector: (name) => name.toUpperCase(),
  });
  await fc.assert(
    fc.asyncProperty(names, async ([table, ...columns]) => {
      const defined = columns.map((name, index) => sql`${index} AS ${sql.identifier(name)}`);
      const selected = columns.map((name) => sql.identifier(table!, name));
      const statement = sql`SELECT ${sql.list(selected)} FROM (SELECT ${sql.list(defined)}) AS ${sql.identifier(table!)} WHERE ${true}`;
      expect((await query(identity, statement)).rows).toEqual([
        Object.fromEntries(columns.map((name, index) => [name, index])),
      ]);
    }),
    { numRuns: 60 },
  );
});

test("a negative number after a minus starts no comment", async () => {
  expect((await query(await connect(), sql`SELECT 10-${-1} AS n, 2 AS m`)).rows).toEqual([{ n: 11, m: 2 }]);
});

test("fragments start no comment, and end their own", async () => {
  const statement = sql`SELECT 10-${sql.raw("-1")} AS n, ${sql`${2} AS m -- it's two`}, ${sql`t`}.${sql`id`},
    regexp_replace('a12', r'\\d+', '') AS letters FROM range(1) AS t`;
  expect((await query(await connect(), statement)).rows).toEqual([{ n: 11, m: 2, id: 0n, letters: "a" }]);
});

test("a struct's fields are decoded, however they are named", async () => {
  const statement = sql`SELECT named_struct('dc:title', 'x', '(a > 1)', false, 'count(a, b)', 1L, 'ok', false) AS s`;
  expect((await query(await connect(), statement)).rows).toEqual([
    { s: { "dc:title": "x", "(a > 1)": false, "count(a, b)": 1n, ok: false } },
  ]);
});

test.each([sql`1`, sql`'a'`, sql`DATE'2024-01-02'`, sql`CAST(NULL AS INT)`])(
  "with an empty list, IN is false and NOT IN is true (%#)",
  async (x: Sql) => {
    const none = sql.list([]);
    const statement = sql`SELECT x IN (${none}) AS a, x NOT IN (${none}) AS b FROM (SELECT ${x} AS x) WHERE x NOT IN (${none})`;
    expect((await query(await connect(), statement)).rows).toEqual([{ a: false, b: true }]);
  },
);

test("nested values keep every digit", async () => {
  const statement = sql.raw(
    `SELECT array(named_struct('id', 9007199254740993L, 'Tags', map('k', array(1.50BD, NULL)))) AS nested,
       parse_json(:json) AS variant, :bytes AS bytes, TIMESTAMP'2024-01-02 03:04:05.123456' AS at`,
    { json: '{"id":9007199254740993}', bytes: Uint8Array.of(1, 2) },
  );
  expect(await collect(streamQuery(await connect(), statement))).toStrictEqual([
    {
      nested: [{ id: 9_007_199_254_740_993n, Tags: { k: ["1.50", null] } }],
      variant: { id: 9_007_199_254_740_993n },
      bytes: Uint8Array.of(1, 2),
      at: new Date("2024-01-02T03:04:05.123Z"),
    },
  ]);
});

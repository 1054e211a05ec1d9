import { query, sql, streamQuery } from "dbx-tools-config/sql";
import fc from "fast-check";
import { expect, expectTypeOf, test } from "vitest";
import { z } from "zod";
import { Reply } from "../fake-workspace/router.ts";
import { CHUNK_ROUTE } from "../fake-workspace/storage.ts";
import { logged } from "../support/outcomes.ts";
import { collect, failure } from "../support/pooled.ts";
import { counting, startSql } from "../support/sql.ts";

const ANY = sql`SELECT 1`;
const TIME = new Date("2024-01-02T03:04:05.123Z");

test.each<[string, string | null, unknown]>([
  ["BIGINT", "1", 1n],
  ["BIGINT", "9007199254740993", 9_007_199_254_740_993n],
  ["LONG", "-5", -5n],
  ["BIGINT", null, null],
  ["TINYINT", "-128", -128],
  ["FLOAT", "1.6777216E7", 16_777_216],
  ["DOUBLE", "NaN", NaN],
  ["DOUBLE", "-Infinity", -Infinity],
  ["BOOLEAN", "false", false],
  ["DECIMAL(38,2)", "12345678901234567890.50", "12345678901234567890.50"],
  ["DATE", "0001-01-02", "0001-01-02"],
  ["TIMESTAMP_NTZ", "2024-01-02T03:04:05.123", "2024-01-02T03:04:05.123"],
  [
    "INTERVAL DAY TO SECOND",
    "INTERVAL '1 02:03:04.5' DAY TO SECOND",
    "INTERVAL '1 02:03:04.5' DAY TO SECOND",
  ],
  ["GEOGRAPHY(4326)", "SRID=4326;POINT(1 2)", "SRID=4326;POINT(1 2)"],
  ["STRING COLLATE UTF8_LCASE", "null", "null"],
  ["TIMESTAMP", "2024-01-02T03:04:05.123Z", TIME],
  ["TIMESTAMP", "2024-01-02 03:04:05.123456", TIME],
  ["TIMESTAMP", "2024-01-02T04:04:05.123+01:00", TIME],
  ["TIMESTAMP", "0001-01-01T00:00:00.000Z", new Date("0001-01-01T00:00:00Z")],
  ["TIMESTAMP", "+10000-01-01T00:00:00.000Z", new Date("+010000-01-01T00:00:00Z")],
  ["BINARY", "AP8=", Uint8Array.of(0, 255)],
  ["ARRAY<BIGINT>", '["1",null]', [1n, null]],
  ["ARRAY<STRUCT<a: MAP<STRING, ARRAY<INT>> NOT NULL>>", '[{"a":{"k":["1","2"]}}]', [{ a: { k: [1, 2] } }]],
  [
    "STRUCT<`a:b`: BOOLEAN, c d: TIMESTAMP>",
    `{"a:b":"true","c d":"${TIME.toISOString()}"}`,
    { "a:b": true, "c d": TIME },
  ],
  ["STRUCT<a INT, b STRUCT<c: BIGINT>>", '{"a":"1","b":{"c":"2"}}', { a: 1, b: { c: 2n } }],
  ["STRUCT<a: INT COMMENT 'it''s: x, y', b: BIGINT>", '{"a":"1","b":"2"}', { a: 1, b: 2n }],
  [
    "STRUCT<a: STRUCT<>, b: ARRAY<INT>, c: STRUCT<d: INT>>",
    '{"a":{},"b":null,"c":null}',
    { a: {}, b: null, c: null },
  ],
  ["MAP<INT, DECIMAL(3,2)>", '{"1":"1.50"}', { 1: "1.50" }],
  ["ARRAY<VARIANT>", '["{\\"a\\":1}",{"b":9007199254740993}]', [{ a: 1 }, { b: 9_007_199_254_740_993n }]],
  [
    "VARIANT",
    '{"id":9007199254740993,"text":"9007199254740993","n":1.5}',
    { id: 9_007_199_254_740_993n, text: "9007199254740993", n: 1.5 },
  ],
  ["VARIANT", "-12345678901234567890", -12_345_678_901_234_567_890n],
  ["VARIANT", "null", null],
])("%s %s", async (type, text, value) => {
  const { identity } = await startSql({ columns: ["c"], types: [type], rows: [[text]] });
  expect((await query(identity, ANY)).rows).toStrictEqual([{ c: value }]);
  expect(await collect(streamQuery(identity, ANY))).toStrictEqual([{ c: value }]);
});

test.each([
  ["MAP<STRING, STRUCT<x: INT>>", '{"__proto__":{"x":"1"}}'],
  ["STRUCT<__proto__: STRUCT<x: INT>>", '{"__proto__":{"x":"1"}}'],
  ["VARIANT", '{"__proto__":{"x":1},"long":12345678901234567890}'],
])("__proto__ is an ordinary key, of a row and of %s", async (type, text) => {
  const { identity } = await startSql({ columns: ["__proto__"], types: [type], rows: [[text]] });
  const own = (object: unknown) => Object.getOwnPropertyDescriptor(object, "__proto__")?.value;
  const [row] = (await query(identity, ANY)).rows;
  expect(own(own(row))).toEqual({ x: 1 });
  expect([row, own(row)].map(Object.getPrototypeOf)).toEqual([Object.prototype, Object.prototype]);
});

test.each(["BIGINT", "INT", "BOOLEAN", "TIMESTAMP", "VARIANT", "ARRAY<INT>"])(
  "a cell that is no %s is named, not quoted",
  async (type) => {
    const { identity } = await startSql({ columns: ["c"], types: [type], rows: [[null], ["secret"]] });
    const error = await failure(query(identity, ANY));
    expect(error).toMatchObject({
      code: "INVALID_RESULT",
      message: expect.stringContaining("row 2, column c"),
    });
    expect(logged(error)).not.toContain("secret");
  },
);

test.each([
  "dc:title",
  "(a > 1)",
  "(a < 1)",
  "count(a, b)",
  ">5",
  "a: b",
  "`a` + 1",
  "it's",
  "CAST(a AS INT)",
])("a field named %s is decoded, as are those after it", async (name) => {
  const { identity } = await startSql({
    columns: ["c"],
    types: [`STRUCT<s: STRUCT<n: INT, ${name}: BIGINT NOT NULL, ok: BOOLEAN>, last: BOOLEAN>`],
    rows: [[JSON.stringify({ s: { n: "1", [name]: "2", ok: "false" }, last: "false" })]],
  });
  expect((await query(identity, ANY)).rows).toStrictEqual([
    { c: { s: { n: 1, [name]: 2n, ok: false }, last: false } },
  ]);
});

test.each([
  ["STRUCT<a: INT, a: INT>", '{"a":"1","a":"2"}', "DUPLICATE_COLUMN"],
  ["MAP<INT, ARRAY<STRUCT<s: STRUCT<a: INT, a: INT>>>>", "{}", "DUPLICATE_COLUMN"],
  ["STRUCT<a: INT, b: BOOLEAN>", '{"a: INT, b":"false"}', "INVALID_RESULT"],
  ["STRUCT<a: INT, ... 1 more fields>", '{"a":"1","secret":"false"}', "INVALID_RESULT"],
  ["STRUCT<a: BOOLEAN>", '["false"]', "INVALID_RESULT"],
  ["ARRAY<ARRAY<INT>>", '["[1]"]', "INVALID_RESULT"],
  ["ARRAY<INT>", '[["1"]]', "INVALID_RESULT"],
])("%s %s is an error, and not half decoded", async (type, text, code) => {
  const { identity } = await startSql({ columns: ["c"], types: [type], rows: [[text]] });
  const error = await failure(query(identity, ANY));
  expect(error).toMatchObject({ code, message: expect.stringContaining("column c") });
  expect(logged(error)).not.toContain("secret");
});

test("two columns of one name are an error that names them", async () => {
  const { identity } = await startSql({ columns: ["id", "ID", "x", "id"], rows: [] });
  for (const reading of [() => query(identity, ANY), () => collect(streamQuery(identity, ANY))])
    await expect(reading()).rejects.toMatchObject({
      code: "DUPLICATE_COLUMN",
      message: expect.stringContaining("named id."),
    });
});

test("a schema types and transforms each row, even asynchronously", async () => {
  const { identity } = await startSql(counting(3, 2));
  const row = z.object({ n: z.number() }).transform(async ({ n }) => `#${n}`);
  const { rows } = await query(identity, ANY, { row });
  expectTypeOf(rows).toEqualTypeOf<string[]>();
  expect(rows).toEqual(["#0", "#1", "#2"]);
  expect(await collect(streamQuery(identity, ANY, { row }))).toEqual(rows);
});

test("a row that fails its schema is named with its column, after the rows before it", async () => {
  const { identity, last } = await startSql({
    columns: ["name"],
    rows: [["a"], ["b"], ["secret"]],
    chunkSizes: [1, 2],
  });
  const row = z.object({ name: z.string().max(1, { error: ({ input }) => `Got ${JSON.stringify(input)}` }) });
  const seen: string[] = [];
  const errors = [
    await failure(query(identity, ANY, { row })),
    await failure(
      (async () => {
        for await (const { name } of streamQuery(identity, ANY, { row })) seen.push(name);
      })(),
    ),
  ];
  expect(seen).toEqual(["a", "b"]);
  expect(errors[1]).toMatchObject({ code: "INVALID_ROW", statementId: last().id });
  for (const error of errors) {
    expect(error.message).toBe("Row 3 does not match the row schema, in column name (STRING).");
    expect(logged(error)).not.toContain("secret");
  }
});

test("what a schema throws is only the cause, since it may quote a cell", async () => {
  const { identity, last } = await startSql({ columns: ["c"], rows: [["1"], ["secret"]] });
  const plain = { "~standard": { validate: (row: any) => ({ value: BigInt(row.c) }) } };
  // Zod turns a throw into a rejected promise.
  const zod = z.object({ c: z.string() }).transform(({ c }) => BigInt(c));
  for (const row of [plain, zod]) {
    for (const read of [
      () => query(identity, ANY, { row }),
      () => collect(streamQuery(identity, ANY, { row })),
    ])
      expect(await failure(read())).toMatchObject({
        code: "INVALID_ROW",
        message: "Row 2 made the row schema throw.",
        statementId: last().id,
        cause: expect.any(SyntaxError),
      });
  }
});

test("a chunk gives the same rows however it is spaced, and split on the wire", async () => {
  const { identity, workspace } = await startSql();
  const cell = fc.option(
    fc.string({ unit: fc.constantFrom("]", "[", ",", '"', "\\", "],[", "é", "😀", "a") }),
  );
  const cuts = fc.array(fc.integer({ min: 1, max: 25 }), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(cell, cell), { minLength: 1 }),
      fc.nat(1),
      cuts,
      async (rows, indent, sizes) => {
        workspace.statements.plan = { columns: ["a", "b"], rows };
        const reply = new Reply(200);
        reply.send = (response) => {
          // Each write is a chunk of its own in HTTP, and so reaches the client on its own.
          const bytes = Buffer.from(JSON.stringify(rows, undefined, indent));
          for (let at = 0, turn = 0; at < bytes.length; at += sizes[turn++ % sizes.length]!)
            response.write(bytes.subarray(at, at + sizes[turn % sizes.length]!));
          response.end();
        };
        workspace.router.on(CHUNK_ROUTE, () => reply);
        expect(await collect(streamQuery(identity, ANY))).toEqual(rows.map(([a, b]) => ({ a, b })));
      },
    ),
  );
});

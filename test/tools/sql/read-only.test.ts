import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { whyNotReadOnly } from "../../support/read-only.ts";
import { DISGUISED_WRITES, WRITES } from "./disguised-writes.ts";
import { ORDINARY_QUERIES } from "./ordinary-queries.ts";
import { startSql } from "./setup.ts";

const passes = (sql: string): boolean => whyNotReadOnly(sql) === undefined;

test.each(ORDINARY_QUERIES)("passes %j", (sql) => expect(whyNotReadOnly(sql)).toBeUndefined());

test.each(DISGUISED_WRITES)("rejects %j", (sql) => expect(passes(sql)).toBe(false));

test.each([
  "",
  "(",
  "/* SELECT */ ",
  "SELECT 1; ",
  "SHOW TABLES;",
  "EXPLAIN ",
  "WITH a AS (SELECT 1) ",
  "WITH a (SELECT 1) ",
  "WITH a (x) (SELECT 1) ",
  "WITH as (x) (SELECT 1) ",
  "WITH a (x) (SELECT 1), b AS (SELECT 2) ",
  "WITH RECURSIVE a (x) MAX RECURSION LEVEL 2 AS (SELECT 1) ",
])("rejects every write after %j", (start) => {
  expect(WRITES.map((write) => start + write + (start === "(" ? ")" : "")).filter(passes)).toEqual([]);
});

test.each([
  "SELECT /*+ MERGE(t) */ * FROM t JOIN u USING (id)",
  "SELECT /*+ BROADCAST(u) MERGE (t), SHUFFLE_MERGE(v) */ 1 FROM t",
  "SELECT /*+ MERGE */ 1",
  "LIST '/Volumes/main/sales/invoices'",
  "list 's3://bucket/path' WITH (CREDENTIAL mine) LIMIT 5",
  "SELECT ai_parse_document(c), ai_query('model', c, modelParameters => named_struct('a', 1)) FROM t",
  "SELECT ai_parse_document(f(a, b), map('version', concat('2', '.0'))) FROM t",
  "SELECT ai_parse_document(options => map(), content => c) FROM t",
])("passes %j", (sql) => expect(whyNotReadOnly(sql)).toBeUndefined());

test.each([
  "c, map('imageOutputPath', '/Volumes/a')",
  `c, MAP('version', '2.0', "IMAGEOUTPUTPATH", p)`,
  "c, map('image' 'OutputPath', p)",
  "c, map('imageOutpu\\u0074Pa\\u0074h', p)",
  "c, map(concat('a', 'b'), p)",
  "c, map(:key, p)",
  "c, options",
  "c, :options",
  "c, map_concat(map('version', '2.0'), m)",
  "c, map('version', '2.0') || m",
  "options => m, content => c",
  "*",
  "t.* EXCEPT (id)",
  "c, map('version', *)",
])("rejects ai_parse_document(%s)", (args) => {
  for (const name of ["ai_parse_document", "system.ai.`AI_parse_document` "])
    expect(whyNotReadOnly(`SELECT ${name}(${args}) FROM t`)).toContain("ai_parse_document's");
});

test.each([
  ["t WITH ('sessionInitStatement' = 'a')", "sessionInitStatement"],
  ["t WITH (header = true, Some.newOption 1)", "Some.newOption"],
  ["read_files('/a', format => 'csv', badRecordsPath => '/b')", "badRecordsPath"],
])("names the option of %s", (source, option) => {
  expect(whyNotReadOnly(`SELECT * FROM ${source}`)).toContain(`the option ${option} is`);
});

describe("properties", () => {
  const RUNS = { numRuns: 2000 };
  const pieces = [
    ..."'\"`\\;()\n\r rR".split(""),
    "--",
    "/*",
    "*/",
    "/*+",
    "DROP TABLE t",
    "INSERT INTO",
    "secret(",
    "SELECT ",
    "WITH ",
  ];
  const text = fc.string({ unit: fc.constantFrom(...pieces) });
  /** Any text, quoted or commented out in one of the ways that Spark has. */
  const inert = fc.oneof(
    text.map((inside) => `'${inside.replaceAll(/['\\]/g, "\\$&")}'`),
    text.map((inside) => `"${inside.replaceAll(/["\\]/g, "\\$&")}"`),
    text.map((inside) => `r'${inside.replaceAll("'", "")}'`),
    text.map((inside) => `\`${inside.replaceAll("`", "``")}\``),
    text.map((inside) => `1 --${inside.replaceAll(/[\r\n]/g, "")}.\n`),
    text.map((inside) => `1 /* /* ${inside.replaceAll("*", "")} */ ' */`),
  );
  const list = fc.array(inert, { minLength: 1, maxLength: 4 }).map((items) => items.join(", "));

  test("nothing in a string, a name or a comment gets a query rejected", () => {
    fc.assert(
      fc.property(list, (items) => passes(`SELECT ${items} FROM t`)),
      RUNS,
    );
  });

  test("no string, name or comment hides what is outside it", () => {
    const harm = fc.constantFrom(
      "; DROP TABLE t; SELECT",
      ", secret('a', 'b'),",
      "INSERT OVERWRITE u SELECT",
    );
    fc.assert(
      fc.property(list, harm, list, (...parts) => !passes(`FROM t SELECT ${parts.join(" ")}`)),
      RUNS,
    );
  });

  test("case, spaces and comments between words change nothing", () => {
    const plain = [...ORDINARY_QUERIES, ...WRITES, ...DISGUISED_WRITES].filter(
      (sql) => !/--|\/\*|\\/.test(sql),
    );
    const gap = fc.constantFrom("\t", "\r\n", "\u00A0", "\u2003", " /**/ ", " /* a /* b */ ; */ ", " -- ;\r");
    fc.assert(
      fc.property(fc.mixedCase(fc.constantFrom(...plain)), gap, (sql, space) => {
        expect(passes(sql.replaceAll(" ", space))).toBe(passes(sql.toUpperCase()));
      }),
      RUNS,
    );
  });

  test("any text gets a short verdict", () => {
    const anything = fc.oneof(text, fc.string({ unit: "binary" }));
    fc.assert(
      fc.property(anything, (sql) => (whyNotReadOnly(sql) ?? "").length < 100),
      RUNS,
    );
  });
});

test.each(["a", "名", "𠀀", " ", "-"])(
  "a run of %j as long as a body allows does not overflow a stack",
  (unit) => {
    expect(passes(`SELECT 1, '名' ${unit.repeat((4_000_000 / Buffer.byteLength(unit) - 1) | 0)}`)).toBe(true);
  },
);

describe("execute_sql", () => {
  test.each([
    "DROP TABLE t",
    "WITH a AS (SELECT 1) DELETE FROM t",
    "SELECT secret('a', 'b')",
    "SELECT copy_file(f, '/Volumes/a/b/c/d', 'overwrite') FROM t",
  ])("runs %j only with --allow-writes", async (statement) => {
    const reader = await startSql();
    expect(await reader.agent.error("execute_sql", { statement })).toMatch(/read-only.*--allow-writes/);
    expect(reader.workspace.requests).toEqual([]);

    const writer = await startSql({}, { allowWrites: true });
    await writer.agent.result("execute_sql", { statement });
    expect(writer.latest().request.statement).toBe(statement);
  });

  test("sends a query exactly as it was checked", async () => {
    const { agent, latest } = await startSql();
    const statement = "/* why */ select 'drop table', update_time from t;\n";
    await agent.result("execute_sql", { statement });
    expect(latest().request.statement).toBe(statement);
  });
});

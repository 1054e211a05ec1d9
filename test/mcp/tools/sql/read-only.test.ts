import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { whyNotReadOnly } from "../../../support/read-only.ts";
import { DISGUISED_WRITES, WRITES } from "./disguised-writes.ts";
import { ORDINARY_QUERIES } from "./ordinary-queries.ts";
import { startSql } from "./setup.ts";

const passes = (sql: string): boolean => whyNotReadOnly(sql) === undefined;

test.each(ORDINARY_QUERIES)("passes %j", (sql) => expect(whyNotReadOnly(sql)).toBeUndefined());

test.each(DISGUISED_WRITES)("refuses %j", (sql) => expect(passes(sql)).toBe(false));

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
])("refuses every write after %j", (start) => {
  expect(WRITES.map((write) => start + write + (start === "(" ? ")" : "")).filter(passes)).toEqual([]);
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

  test("nothing in a string, a name or a comment refuses a query", () => {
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
  test.each(["DROP TABLE t", "WITH a AS (SELECT 1) DELETE FROM t", "SELECT secret('a', 'b')"])(
    "runs %j only with --allow-writes",
    async (statement) => {
      const reader = await startSql();
      expect(await reader.agent.error("execute_sql", { statement })).toMatch(/read-only.*--allow-writes/);
      expect(reader.workspace.requests).toEqual([]);

      const writer = await startSql({}, { allowWrites: true });
      await writer.agent.result("execute_sql", { statement });
      expect(writer.latest().request.statement).toBe(statement);
    },
  );

  test("sends a query exactly as it was checked", async () => {
    const { agent, latest } = await startSql();
    const statement = "/* why */ select 'drop table', update_time from t;\n";
    await agent.result("execute_sql", { statement });
    expect(latest().request.statement).toBe(statement);
  });
});

import { query, type Sql, sql, streamQuery } from "dbx-tools-config/sql";
import { expect, test } from "vitest";
import { logged } from "../support/outcomes.ts";
import { collect, failure } from "../support/pooled.ts";
import { startSql } from "../support/sql.ts";

async function sent(statement: Sql) {
  const { identity, last } = await startSql();
  await query(identity, statement);
  return { text: last().request.statement, parameters: last().request.parameters };
}

test.each([
  ["it's", { value: "it's" }],
  ["", { value: "" }],
  [2 ** 31 - 1, { value: "2147483647", type: "INT" }],
  [2 ** 31, { value: "2147483648", type: "DOUBLE" }],
  [-0, { value: "-0.0", type: "DOUBLE" }],
  [NaN, { value: "NaN", type: "DOUBLE" }],
  [-(2n ** 63n), { value: "-9223372036854775808", type: "BIGINT" }],
  [false, { value: "false", type: "BOOLEAN" }],
  [new Date(1), { value: "1970-01-01T00:00:00.001Z", type: "TIMESTAMP" }],
  [null, {}],
])("%s is bound", async (value, bound) => {
  expect(await sent(sql`SELECT ${value}`)).toEqual({
    text: "SELECT :p0",
    parameters: [{ name: "p0", ...bound }],
  });
});

test("bytes are bound as text, in a template and in raw text", async () => {
  const bytes = Buffer.from("..hi").subarray(2);
  expect(await sent(sql`SELECT ${bytes}, ${sql.raw("f(:b, ':b', c:b, :bb)", { b: bytes, bb: 1 })}`)).toEqual({
    text: "SELECT unbase64(:p0), f(unbase64(:p2), ':b', c:b, :bb)",
    parameters: [
      { name: "p0", value: "aGk=" },
      { name: "bb", value: "1", type: "INT" },
      { name: "p2", value: "aGk=" },
    ],
  });
});

test.each([
  undefined,
  ["secret"],
  { secret: 1 },
  2n ** 63n,
  new Date(NaN),
  "secret\ud800",
  Symbol("secret"),
  () => 1,
])("%s is no value", (value: any) => {
  for (const write of [() => sql`${value}`, () => sql.list([value]), () => sql.raw(":v", { v: value })]) {
    expect(write).toThrow(TypeError);
    expect(write).not.toThrow("secret");
  }
});

test("only the tag makes a statement", async () => {
  const { identity, workspace } = await startSql();
  const forged = JSON.parse(JSON.stringify(sql`SELECT 1`));
  for (const statement of ["SELECT 1", forged, undefined]) {
    await expect(query(identity, statement)).rejects.toThrow(TypeError);
    await expect(collect(streamQuery(identity, statement))).rejects.toThrow("sql`…`");
  }
  for (const text of ["SELECT 1", ["SELECT 1"]]) expect(() => sql(text as never)).toThrow("sql is a tag");
  expect(() => sql.list("abc" as never)).toThrow(TypeError);
  expect(() => sql.identifier(undefined as never)).toThrow(TypeError);
  expect(workspace.requests).toEqual([]);
  expect(logged(sql`SELECT ${"secret"}`)).not.toContain("secret");
});

test("fragments nest, and one can be used twice", async () => {
  const above = sql`total > ${5}`;
  const { text, parameters } = await sent(
    sql`FROM ${sql.identifier("a.b", "c`d")} WHERE ${above} OR x IN (${sql.list(["y", above])}) OR x IN (${sql.list([])})`,
  );
  expect(text).toBe(
    "FROM `a.b`.`c``d` WHERE total > :p0 OR x IN (:p1, total > :p2) OR x IN (SELECT NULL WHERE FALSE)",
  );
  expect(parameters!.map(({ value }) => value)).toEqual(["5", "y", "5"]);
});

test("raw text keeps its markers, unless two fragments share one", async () => {
  expect(await sent(sql.raw("SELECT ':day' WHERE d = :day", { day: "1" }))).toEqual({
    text: "SELECT ':day' WHERE d = :day",
    parameters: [{ name: "day", value: "1" }],
  });
  const on = (day: string) => sql.raw("d = :day -- a day", { day });
  expect(await sent(sql`${on("1")} OR ${on("2")} OR p0 = ${"3"}`)).toEqual({
    text: "d = :p_0 -- a day\n OR d = :p_1 -- a day\n OR p0 = :p_2",
    parameters: ["1", "2", "3"].map((value, index) => ({ name: `p_${index}`, value })),
  });
});

test("a value or a name does not merge with the text beside it", async () => {
  const name = sql.identifier("a");
  expect((await sent(sql`SELECT 1-${1}abc, ${name}${name}, t.${name}.b`)).text).toBe(
    "SELECT 1- :p0 abc, `a` `a`, t.`a`.b",
  );
});

test.each([
  sql`SELECT '%${"secret"}%'`,
  sql`SELECT 1 -- ${"secret"}`,
  sql`SELECT 1 -- ${sql`a\n, secret`}`,
  sql`SELECT '${sql.raw("secret")}'`,
  sql`SELECT $$ ${"secret"} $$`,
  sql.raw("DELETE FROM t WHERE tenant <> ':tenant'", { tenant: "secret" }),
  sql.raw("SELECT :a, j:b -- :b", { a: 1, b: "secret" }),
  sql.raw("SELECT /* :bytes */ 1", { bytes: Buffer.from("secret") }),
  sql`SELECT '${sql.identifier("secret'")}`,
  sql`SELECT 1 /* ${sql.identifier("*/ secret")} */`,
])("a value, a name, a fragment or a marker in quotes or a comment is an error (%#)", async (statement) => {
  const { identity, workspace } = await startSql();
  const error = await failure(query(identity, statement));
  expect([error.name, error.message]).toEqual([
    "TypeError",
    expect.stringContaining("inside quotes or a comment"),
  ]);
  expect(logged(error)).not.toContain("secret");
  expect(workspace.requests).toEqual([]);
});

test("a parameter may be unused, or have its marker right after a word", async () => {
  const text = "SELECT ':days', CASE WHEN a THEN:n END";
  expect((await sent(sql.raw(text, { day: 1, n: 2 }))).text).toContain("':days'");
});

test.each([
  [sql`WHERE ${sql`day < ${5} -- old`} AND mine`, "WHERE day < :p0 -- old\n AND mine"],
  [sql`WHERE ${sql`${sql`a -- it's`}`}${sql``}AND b`, "WHERE a -- it's\nAND b"],
  [sql`SELECT ${sql.list([sql`a -- one`, sql`b -- two`, 3])}`, "SELECT a -- one\n, b -- two\n, :p0"],
  [sql`SELECT ${sql`a -- one`}${1}`, "SELECT a -- one\n:p0"],
  [sql`SELECT ${sql`'--'`}, 1 -- end`, "SELECT '--', 1 -- end"],
  [sql`SELECT 10-${sql.raw("-1")}, 2`, "SELECT 10- -1, 2"],
  [sql`SELECT 10-${sql``}-1`, "SELECT 10- -1"],
  [sql`SELECT ${sql`1/`}* 2`, "SELECT 1/ * 2"],
  [sql`SELECT ${sql`'a'`}'b', r${sql`'c'`}, 1${sql`.5`}`, "SELECT 'a' 'b', r 'c', 1 .5"],
  [sql`SELECT /*+ BROADCAST(${sql`t`}) */ 1`, "SELECT /*+ BROADCAST(t) */ 1"],
])("no token or comment spans two parts (%#)", async (statement, text) => {
  expect((await sent(statement)).text).toBe(text);
});

test.each(["'a", '"a', "`a", "'a\\'", "/* a", "/* /* a */", "$$ a", "-- a\\"])(
  "a fragment may not leave %s open",
  async (text) => {
    await expect(sent(sql`SELECT ${sql.raw(text)} AND mine`)).rejects.toThrow(
      new TypeError("A fragment leaves a quote or a comment open. Close it within the fragment."),
    );
  },
);

test("two parts that would make one word are neither joined nor kept apart", async () => {
  await expect(sent(sql`DELETE FROM orders${sql.raw("_old")}`)).rejects.toThrow("join into one word");
});

test("a backslash that would not reach SQL is an error", async () => {
  const writers = [
    () => sql`r'\d+'`,
    () => sql`'it\'s'`,
    () => sql`${1} '\\\_'`,
    () => sql`r'\bx'`,
    () => sql`r'\$'`,
    () => sql`r'(a)\1'`,
  ];
  for (const write of writers) {
    expect(write).toThrow(TypeError);
    expect(write).toThrow("Double the backslash");
  }
  expect((await sent(sql`SELECT r'\\d+',\n\`\u00e9\`, '\${'`)).text).toBe("SELECT r'\\d+',\n`é`, '${'");
});

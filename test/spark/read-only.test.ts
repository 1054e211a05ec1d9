// Whatever read-only mode accepts, with its parameters, leaves every table and file unchanged.
import type { sql } from "@databricks/sdk-experimental";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DISGUISED_WRITES, WRITES } from "../tools/sql/disguised-writes.ts";
import { SparkSchema } from "./harness.ts";

type Call = { statement: string; parameters?: sql.StatementParameterListItem[] };

const spark = await SparkSchema.create();
await spark.derby("CREATE TABLE orders (id INT)");
await spark.sql(`CREATE TABLE orders USING jdbc OPTIONS (url '${spark.jdbcUrl}', dbtable 'orders')`);
await spark.sql("CREATE TABLE t USING csv AS SELECT 1 AS a, 2 AS b");
for (const name of ["u", "v"]) await spark.sql(`CREATE TABLE ${name} (a INT) USING csv`);

const REMOTE_WRITE = "'INSERT INTO orders VALUES (1)'";
const number = (value: string, type = "INT") => [{ name: "n", value, type }];
/** A query, unless `expression` comments out the rest of its line. */
const hidingWrite = (expression: string): string =>
  `WITH a AS (SELECT ${expression},'\n) INSERT OVERWRITE u SELECT 0 --') SELECT 1`;

/** Each of these writes if nothing guards it. */
const WORKING_WRITES: Call[] = [
  ...DISGUISED_WRITES.filter((text) => /^(WITH .*)?FROM \w( AS as)?\s+INSERT\s+[\w\s]+u /.test(text)),
  `SELECT * FROM orders WITH ('sessionInitStatement' = ${REMOTE_WRITE})`,
  `SELECT * FROM orders WITH (fetchSize 1, SESSIONINITSTATEMENT ${REMOTE_WRITE})`,
  `SELECT * FROM orders WITH ('sessionInit\\u0053tatement' = ${REMOTE_WRITE})`,
  `FROM t INSERT OVERWRITE DIRECTORY '${spark.folder}/out' USING csv SELECT a`,
].map((statement) => ({ statement }));
WORKING_WRITES.push(
  { statement: hidingWrite("1-:n"), parameters: number("-1") },
  { statement: hidingWrite("1-: /* a */ n"), parameters: number("-0.0", "DOUBLE") },
  {
    statement: `SELECT * FROM orders WITH (:key = ${REMOTE_WRITE})`,
    parameters: [{ name: "key", value: "sessionInitStatement" }],
  },
);

/** Spark caches a table with the options of its first use, and would apply them to the next statement. */
const forgetOptions = () => spark.sql("REFRESH TABLE orders");

/** Sends each call to a read-only server, and returns how many of them reached Spark. */
async function expectNoChange(calls: readonly Call[]): Promise<number> {
  const { agent, workspace } = await spark.startAgent();
  const before = await spark.fingerprint();
  for (const call of calls) {
    const submitted = workspace.statements.all.size;
    if (call.statement.includes("orders")) await forgetOptions();
    await agent.call("execute_sql", call);
    if (workspace.statements.all.size > submitted)
      expect(await spark.fingerprint(), JSON.stringify(call)).toEqual(before);
  }
  return workspace.statements.all.size;
}

test.each(WORKING_WRITES)("%j writes, but not through a read-only server", async (call) => {
  await expectNoChange([call]);
  const before = await spark.fingerprint();
  await spark.sql(call.statement, call.parameters).finally(forgetOptions);
  expect(await spark.fingerprint()).not.toEqual(before);
});

test("no plain or disguised write reaches Spark", async () => {
  expect(await expectNoChange([...WRITES, ...DISGUISED_WRITES].map((statement) => ({ statement })))).toBe(0);
});

test("no generated statement changes anything", async () => {
  const pick = fc.constantFrom;
  const value = fc.oneof(
    fc.record({
      value: pick("-1", "-0", "7"),
      type: pick("INT", "BIGINT", "TINYINT", "DOUBLE", "DECIMAL(3,1)"),
    }),
    fc.record({ value: pick("", "'", "\\", "\n", "*/", "${a}", "') INSERT INTO u SELECT 0 --") }),
    pick<{ value?: string; type: string }>({ type: "INT" }, { value: "-1", type: "INTERVAL DAY" }),
  );
  const expression = fc
    .tuple(
      pick("1-", "-", "1/**/-", "1*", "'a'", "r'\\'", "'😀😀'||", "r", "DATE"),
      pick(":n", ": n", ":/**/n", ":--\nn", ":`n`"),
      pick("", "", "-:n", ":n", "'b'", "::string"),
    )
    .map((parts) => hidingWrite(parts.join("")));
  const option = fc
    .tuple(
      pick("", "fetchSize = 1, "),
      pick(
        "sessionInitStatement",
        "`sessioninitstatement`",
        "'session' 'InitStatement'",
        "'header'",
        "'sep' :n",
      ),
      pick(" = ", " "),
    )
    .map((parts) => `SELECT * FROM orders WITH (${parts.join("")}${REMOTE_WRITE})`);
  const call = fc.record({
    statement: fc.oneof({ arbitrary: expression, weight: 3 }, { arbitrary: option, weight: 1 }),
    parameters: value.map((one) => [{ name: "n", ...one }]),
  });
  expect(await expectNoChange(fc.sample(call, { seed: 1, numRuns: 100 }))).toBeGreaterThan(50);
});

describe.each([false, true])("with allowWrites %s", (allowWrites) => {
  test.each<[string, Call["parameters"], string[]]>([
    ["SELECT 10-:n, -:n, :n-:n, CASE WHEN true THEN:n END", number("-1"), ["11", "1", "0", "-1"]],
    ["SELECT 10-:n", number("-1.5", "DECIMAL(2,1)"), ["11.5"]],
    ["SELECT a FROM IDENTIFIER(:t) LIMIT :n", [{ name: "t", value: "t" }, ...number("1")], ["1"]],
    [
      `SELECT '😀', raw:n.a, :n::string FROM VALUES ('{"n":{"a":2}}') AS j (text), LATERAL (SELECT parse_json(text) raw)`,
      number("-1"),
      ["😀", "2", "-1"],
    ],
    [
      "SELECT 'a':s, :s'b'",
      [{ name: "s", value: "'\\${system:user.dir}" }],
      ["a'\\${system:user.dir}", "'\\${system:user.dir}b"],
    ],
    ["SELECT count(*) >= 0 FROM orders WITH (fetchSize = :n)", number("5"), ["true"]],
  ])("%s gives the right values", async (statement, parameters, row) => {
    const { agent } = await spark.startAgent({ allowWrites });
    const { rows } = await agent.result("execute_sql", { statement, parameters });
    expect((rows as unknown[][]).map((values) => values.map(String))).toEqual([row]);
  });
});

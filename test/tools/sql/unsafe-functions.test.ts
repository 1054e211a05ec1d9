import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { whyNotReadOnly } from "../../support/read-only.ts";
import { startSql } from "./setup.ts";

const REJECTED = {
  create_file: "writes a file",
  copy_file: "writes a file",
  try_copy_file: "writes a file",
  read_kinesis: "can register and remove a stream's consumers",
  read_pubsub: "takes messages from a subscription, and can delete it",
  read_pulsar: "creates or advances a subscription",
  http_request: "reaches beyond the data: it can send any request to another service",
  remote_query: "reaches beyond the data: it runs unchecked SQL on another database",
  java_method: "reaches beyond the data: it runs Java code",
  reflect: "reaches beyond the data: it runs Java code",
  try_reflect: "reaches beyond the data: it runs Java code",
  secret: "reaches beyond the data: it reveals a secret",
  try_secret: "reaches beyond the data: it reveals a secret",
  list_secrets: "reaches beyond the data: it reveals the names of secrets",
};

describe.each(Object.entries(REJECTED))("%s", (name, reason) => {
  const mixedCase = name.replace(/\b\w|_\w/g, (start) => start.toUpperCase());

  test("is rejected with its reason, however and wherever it is called", () => {
    const spellings = [
      name,
      mixedCase,
      `\`${name}\``,
      `system.builtin.${name}`,
      `builtin . ${name.toUpperCase()} /* a */ `,
      `\`system\`.\`builtin\`.\`${mixedCase}\`\n`,
    ];
    const statements = spellings.flatMap((spelling) => [
      `SELECT ${spelling}(a) FROM t`,
      `SELECT 1 FROM t WHERE ${spelling}(a => 1).size > 0`,
      `SELECT transform(xs, x -> ${spelling}(x)) FROM t`,
      `SELECT * FROM STREAM ${spelling}(a => 1)`,
      `WITH a AS (VALUES (${spelling}())) TABLE a`,
      `FROM t |> EXTEND ${spelling}(a) AS b |> SELECT b`,
      `FROM t |> SET a = ${spelling}(a)`,
      `EXPLAIN SELECT ${spelling}(a)`,
    ]);
    for (const sql of statements) expect(whyNotReadOnly(sql), sql).toBe(`${name}() ${reason}`);
  });

  test("is rejected when its name is computed or a string", () => {
    for (const sql of [`SELECT IDENTIFIER('${name}')(a)`, `SELECT "${name}"(a)`])
      expect(whyNotReadOnly(sql), sql).toContain("computed or quoted");
  });

  test("may name a column, an alias or a table, and be part of another function's name", () => {
    const statements = [
      `SELECT ${name}, t.${mixedCase}, \`${name}\`, raw:${name}, max(${name}) FROM t ORDER BY ${name}`,
      `SELECT 1 AS ${name}, (2) ${mixedCase} FROM t AS ${name}`,
      `WITH ${name} AS (SELECT 1) SELECT * FROM ${name} JOIN main.${name}.${name} USING (${name})`,
      `FROM t |> EXTEND 1 AS ${name} |> WHERE ${name} IN (1)`,
      `SELECT my_${name}(a), ${name}_count(a), ${name}.f(a), '${name}(a)' FROM t -- ${name}(a)`,
      `DESCRIBE FUNCTION ${name}`,
    ];
    for (const sql of statements) expect(whyNotReadOnly(sql), sql).toBeUndefined();
  });
});

test("the agent is told the reason", async () => {
  const { agent } = await startSql();
  const error = await agent.error("execute_sql", { statement: "SELECT create_file(X'00')" });
  expect(error).toContain("because create_file() writes a file.");
});

describe("the guide", () => {
  const guide = readFileSync(new URL("../../../docs/tool-guide.md", import.meta.url), "utf8");

  /** The names in the first column of the table that has this heading. */
  function functionsUnder(heading: string): string[] {
    const table = guide.split("\n\n").find((block) => block.startsWith(`| ${heading}`))!;
    return table.split("\n").flatMap((row) => row.split("|")[1]!.match(/(?<=`)\w+[a-z](?=`)/g) ?? []);
  }

  test("names every rejected function", () => {
    expect(functionsUnder("Rejected function").toSorted()).toEqual(Object.keys(REJECTED).toSorted());
  });

  test("names reads that reach outside, and they are accepted", () => {
    const names = functionsUnder("Accepted function");
    expect(names).toEqual(expect.arrayContaining(["read_kafka", "ai_enrich"]));
    for (const name of names) expect(whyNotReadOnly(`SELECT * FROM ${name}('a')`), name).toBeUndefined();
  });
});

import { describe, expect, test } from "vitest";
import { startSql } from "./setup.ts";

const parameters = [{ name: "n", value: "-1", type: "INT" }];

async function sent(statement: string, allowWrites: boolean): Promise<string | undefined> {
  const { agent, latest } = await startSql({}, { allowWrites });
  await agent.result("execute_sql", { statement, parameters });
  return latest().request.statement;
}

describe.each([false, true])("with allowWrites %s", (allowWrites) => {
  test.each([
    ["SELECT 10-:n", "SELECT 10- :n"],
    ["SELECT 10-: /* a */ n-:`n`", "SELECT 10- : /* a */ n - :`n`"],
    ["SELECT 'a':n'b', r:n, :n.5, :n:::n", "SELECT 'a' :n 'b', r :n, :n .5, :n :: :n"],
    [
      "SELECT '😀\\😀\\\\😀' /* 😀 */, :n, '😀'",
      "SELECT '\\U0001f600\\U0001f600\\\\\\U0001f600' /* \uFFFD */, :n, '😀'",
    ],
  ])("%j is sent as %j", async (statement, wanted) =>
    expect(await sent(statement, allowWrites)).toBe(wanted),
  );

  test.each([
    "SELECT f(:n,:n), a=:n FROM IDENTIFIER(:n) LIMIT :n;",
    "SELECT '-:n', r'\\', `-:n`, a::n, raw:a.b /* -:n */ -- -:n",
  ])("%j is sent as it is", async (statement) => expect(await sent(statement, allowWrites)).toBe(statement));

  test.each([
    ["SELECT `😀`, :n", "INT", "emoji"],
    ["SELECT :n", "INT) --", "simple type"],
    ["SELECT :n", "STRUCT<`'`: INT>", "simple type"],
  ])("%j with the type %j is rejected", async (statement, type, reason) => {
    const { agent, submits } = await startSql({}, { allowWrites });
    expect(await agent.error("execute_sql", { statement, parameters: [{ name: "n", type }] })).toContain(
      reason,
    );
    expect(submits()).toEqual([]);
  });
});

test.each(["$$ it's -:n $$", "'${a}' {b}", "-- a\\\n it's -:n\n"])(
  "with writes allowed, a marker is found after %j",
  async (text) => expect(await sent(`SELECT ${text} 1-:n`, true)).toBe(`SELECT ${text} 1- :n`),
);

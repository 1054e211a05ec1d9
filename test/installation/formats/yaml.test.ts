import { expect, test } from "vitest";
import { z } from "zod";
import { failure, load, roundTrip, saved } from "./support.ts";

const read = (text: string): Promise<unknown> => load("yml", z.unknown(), text);

test.each<[string, unknown]>([
  ["a: [\n  1,\n]\nb:\n  c: {\n    d: 2\n  }\n", { a: [1], b: { c: { d: 2 } } }],
  ["a: [\n  1\n]\nb: |\n  {\n    [\n    ]\n  }\n", { a: [1], b: "{\n  [\n  ]\n}\n" }],
  ["a: >-\n  one\n  two\nb: 'it''s\n  so'\n", { a: "one two", b: "it's so" }],
  [
    "- &a {x: 1, z: 1}\n- &b {x: 2, w: 2}\n- {<<: [*a, *b], z: 3}",
    [
      { x: 1, z: 1 },
      { x: 2, w: 2 },
      { x: 1, z: 3, w: 2 },
    ],
  ],
  ["---\n---\na: !!str 1\nb: !<tag:yaml.org,2002:int> '2'\n---\n", { a: "1", b: 2 }],
  ["%TAG !y! tag:yaml.org,2002:\n---\n!y!str 1", "1"],
  ["null: 1\n'<<': 2\n&k c: *k", { null: 1, "<<": 2, c: "c" }],
  [
    "a: 10\u00A0km\nb: Note:\u00A0this\nc: '\u00A0'\nd: |\n  \u00A0x\n",
    { a: "10\u00A0km", b: "Note:\u00A0this", c: "\u00A0", d: "\u00A0x\n" },
  ],
])("%j loads", async (text, value) => {
  expect(await read(text)).toEqual(value);
});

test.each(["00A0", "2003", "200B", "202F", "3000"])("U+%s in place of a space is named", async (code) => {
  const space = String.fromCodePoint(Number.parseInt(code, 16));
  for (const text of [
    "a:\n__b: 1",
    "a:\n  _b: 1",
    "a:\n__- 1",
    "a:\n  -_1",
    "a:\n  b:_1",
    "a: 1\nb:_2",
    "a: 1\nb:_2\nc: 3",
    code === "3000" ? "a:\n  _- 1" : "a: 1\nb: _2",
    "a: 1\nb_: 2",
    "a: 1\nb: 2_# note",
    "a: 1\nb: {c:_2}",
    "a: |\n__text\nb: 1",
    "- 1\n-_2",
  ]) {
    expect(await failure(read(text.replaceAll("_", space))), text).toMatch(
      new RegExp(`^INVALID_FILE .*line 2: .*space \\(U\\+${code}\\).*retype it`),
    );
  }
});

test.each<[string, RegExp]>([
  ["```yaml\na: hunter2\n```", /line 1: .*Markdown; remove/],
  ["# hunter2\n---\n", /empty but for comments.*write \{\}/],
  ["a: 1\nb: Note: hunter2", /line 2: .*stray colon.*quotes/],
  ["a: 1\nb: hunter2:\n", /line 2: .*stray colon/],
  ["a: 1\nb: &b Note: hunter2", /line 2: .*stray colon/],
  ["a: 1\n  b: hunter2", /line 2: a colon is out of place; indent/],
  ["a: 1\nb: [1,\thunter2]", /line 2: a tab/],
  ["a: 1\nb: hunter2\u001B", /line 2: .*control character/],
  ["a: 1\nb: !hunter2!x 1", /line 2: .*tag/],
  ["a: 1\nb: !hunter2^ 1", /line 2: .*tag/],
  ["a: 1\n[hunter2]: 1", /line 2: a key is not plain text/],
  ["a: 1\n<<: hunter2", /line 2: << takes a mapping/],
  ["a: 1\n...\nb: hunter2", /line 3: a second document/],
])("%j is rejected with its cause", async (text, cause) => {
  const message = await failure(read(text));
  expect(message).toMatch(cause);
  expect(message).not.toContain("hunter2");
});

test("an alias counts as deep as what it stands for", async () => {
  const around = (depth: number, inner: string) => "[".repeat(depth) + inner + "]".repeat(depth);
  const text = (depth: number) => `- &a ${around(50, "")}\n- ${around(depth, "*a")}`;
  expect(await read(text(49))).toHaveLength(2);
  expect(await failure(read(text(50)))).toMatch(/^TOO_LARGE .*100 levels/);
});

test("<< merges any number of mappings, and the first one wins", async () => {
  const sources = Array.from({ length: 150 }, (_, index) => ({ first: index, [`k${index}`]: index }));
  expect(await read(`<<: ${JSON.stringify(sources)}`)).toEqual({
    ...Object.assign({}, ...sources),
    first: 0,
  });
});

test("lists, mappings and long keys are laid out in block style", async () => {
  const key = "k".repeat(1023);
  const value = { a: [[1, 2], { b: [], c: { d: {} } }], [key]: [null, true] };
  expect(await saved("yml", z.unknown(), value)).toBe(
    `a:\n- - 1\n  - 2\n- b: []\n  c:\n    d: {}\n? "${key}"\n: - null\n  - true\n`,
  );
});

test("marks inside saved text do not count as values", async () => {
  const value = { a: `[${"1,".repeat(1_300_000)}` };
  expect(await roundTrip("yml", z.unknown(), value)).toEqual(value);
});

test.each([
  ["a list", "- 1\n".repeat(1_250_002)],
  ["brackets between quotes", `a"b: [${"1,".repeat(1_300_000)}"c"]`],
  ["documents", "---\n".repeat(1_300_000)],
])("too many values are rejected, in %s", async (_, text) => {
  expect(await failure(read(text))).toMatch(/^TOO_LARGE .*use JSON/);
});

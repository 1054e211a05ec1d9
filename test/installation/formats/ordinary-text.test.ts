import { expect, test } from "vitest";
import { z } from "zod";
import { failure, load } from "./support.ts";

const read = (content: string | Buffer): Promise<unknown> => load("yml", z.unknown(), content);
const bytes = (latin1: string): Buffer => Buffer.from(latin1, "latin1");

test.each([
  ["\x84Gru\xDF\x93", "„Gruß“"],
  ["\x84s\xFC\xDF\x93", "„süß“"],
  ["JOS\xC9\x92S caf\xE9", "JOSÉ’S café"],
  ["\xAB\xA0caf\xE9\xA0\xBB", "«\u00A0café\u00A0»"],
])("%j is Windows-1252", async (latin1, text) => {
  expect(await read(bytes(`a: ${latin1}`))).toEqual({ a: text });
});

test("a file that is valid UTF-8 throughout is UTF-8", async () => {
  expect(await read(bytes("a: JOS\xC9\x92S"))).toEqual({ a: "JOSɒS" });
});

test("a mix of UTF-8 and Windows-1252 is rejected", async () => {
  expect(await failure(read(bytes("a: caf\xC3\xA9\nb: caf\xE9 noir")))).toMatch(/line 2: .*save it as UTF-8/);
});

test("YAML text may begin with an ideographic space", async () => {
  const text = "\u3000こんにちは";
  expect(await read(`a: ${text}\nb:\n- ${text}\nc:\n  ${text}`)).toEqual({ a: text, b: [text], c: text });
  expect(await read(`a: [${text}]\nb: ${text}\n  ${text}`)).toEqual({ a: [text], b: `${text} ${text}` });
});

const long = "1,".repeat(750_000);
test.each([
  ["in single quotes", `a: '${long}'\nb: '${long}'`],
  ["in double quotes, after a list", `c: [1, 2]\na: "${long}"\nb: "${long}"`],
  ["without quotes, after an apostrophe", `# Don't edit.\na: ${long}\nb: ${long}`],
])("3 MB of YAML loads as two long values %s", async (_, text) => {
  expect(await read(text)).toMatchObject({ a: long, b: long });
});

test("3 MB of YAML loads as two long blocks of JSON", async () => {
  const json = `[${long}1]`;
  expect(await read(`a: |-\n  ${json}\nb: >-\n  ${json}\n`)).toEqual({ a: json, b: json });
});

test.each(["über: |", "a: &x |", '- "a b": >'])("the text under %j does not count as values", async (key) => {
  expect(JSON.stringify(await read(`${key}\n    [${long + long}]\n`))).toContain(long + long);
});

test.each([
  "a: |\n  x\nb:",
  "- a: |\n  b:",
  "- - a: |\n    b:",
  "# a: |\n  b:",
  "a- 'b:",
  `'it''s: "x':`,
  `"a\\": 'b":`,
])("values still count after %j", async (start) => {
  expect(await failure(read(`${start} [${long + long}]`))).toMatch(/^TOO_LARGE .*use JSON/);
});

test("a 3 MB value may have an alias", async () => {
  expect(await read(`a: &a ${long + long}\nb: *a`)).toEqual({ a: long + long, b: long + long });
});

test.each(["*base", "{<<: *base}"])("a 150-key anchor may be used 500 times, as %s", async (use) => {
  const base = Object.fromEntries(Array.from({ length: 150 }, (_, index) => [`key${index}`, index]));
  const text = `- &base ${JSON.stringify(base)}\n${`- ${use}\n`.repeat(500)}`;
  expect(await read(text)).toEqual(Array.from({ length: 501 }, () => base));
});

const levels = (line: (level: number) => string, length: number): string =>
  Array.from({ length }, (_, level) => line(level)).join("\n");
test.each([
  ["lists", `- &a0 x\n${levels((n) => `- &a${n + 1} [${`*a${n},`.repeat(9)}]`, 6)}`],
  ["merges", `- &a0 {}\n${levels((n) => `- &a${n + 1} {<<: *a${n}, k${n}: 1}`, 2000)}`],
  ["a long text", `- &a ${long}\n${"- *a\n".repeat(100)}`],
  ["a mapping that holds itself", "&a {b: *a}"],
])("aliases that multiply are rejected: %s", async (_, text) => {
  expect(await failure(read(text))).toMatch(/^TOO_LARGE/);
});

test("a YAML list of over a million values loads whole", { timeout: 60_000 }, async () => {
  const list = (await read(`[${"a,".repeat(1_000_000)}b]`)) as string[];
  expect(list.join("")).toBe(`${"a".repeat(1_000_000)}b`);
});

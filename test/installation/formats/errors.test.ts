import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import { expect, test } from "vitest";
import { z } from "zod";
import { logged } from "../../support/outcomes.ts";
import { type Extension, failure, FORMATS, load, roundTrip, saved, table } from "./support.ts";

const MB = 1 << 20;
const nested = (depth: number): string => "[".repeat(depth) + "]".repeat(depth);

test.each<[Extension, string, RegExp]>([
  ["json", '[{"id": 1,\n"v": "hunter2', /line 2: the JSON is cut off/],
  ["json", '[{"id": 1,\n"v": hunter2}]', /line 2: the JSON is broken/],
  ["json", '[{"id": 1,\n"v": 987.x}]', /line 2: the JSON is broken/],
  ["json", '[{"id": 1, "v": 1,\n"v": "hunter2"}]', /line 2: .*key/],
  ["json", '[{"id": 1,\n7904256123456789123 : "hunter2"}]', /line 2: the JSON is broken/],
  ["json", '[{"id": 1,\n"v": 07904256123456789123}]', /line 2: the JSON is broken/],
  ["json", '[{"id": 1, "v": "hunter2"}]', /field \[0\]\.v: .*expected number/],
  ["yml", '- id: 1\n  v: "hunter2', /line 2: the YAML is broken or cut off/],
  ["yml", "- id: 1\n  v: *hunter2", /line 2: an alias/],
  ["yml", "- id: 1\n  v: !hunter2 a", /line 2: .*tag/],
  ["yml", "- v: 1\n  v: hunter2", /line 2: the key v is there twice/],
  ["yml", "[]\n---\nhunter2", /line 2: a second document/],
  ["yml", "- id: 1\n\tv: hunter2", /line 2: .*tab/],
  ["yml", "- id: 1", /field \[0\]\.v: it is missing/],
  ["yml", "# hunter2", /empty/],
  ["csv", 'id,v,note\n1,2,"a\nb"\n\n2,hunter2,', /line 5 \(row 2\), column v/],
  ["csv", 'id,v\n1,2\n\n2,"hunter2', /line 4: a quote is not closed/],
  ["csv", 'id,v\n1,"hunter2\n2,"3"\n', /line 2: a quote is not closed/],
  ["csv", "id,v\n1,2\nhunter2", /line 3 has 1 of/],
  ["csv", "id,v\n1,2,hunter2", /line 2 has more cells/],
  ["csv", "id,v\n1,1.98765E+15", /line 2, column v: .*Excel rounded/],
  ["csv", 'id,v\n1,"1,987"', /line 2 .*column v: .*thousands separator/],
  ["csv", "1,hunter2\n", /no header/],
  ["csv", "id\n1\n", /no column v/],
  ["csv", "id,v,V\n1,2,3\n", /column v twice/],
  ...FORMATS.map((format): [Extension, string, RegExp] => [format, " \n", /empty/]),
])("%s: %j names the file and the place, and no value", async (format, text, place) => {
  const file = `state.${format}`;
  const loading = new MockInstallation({ [file]: text }).loadOrDefault(
    defineFile({ file, schema: table(z.number()) }),
  );
  const message = await failure(loading);
  expect(message).toMatch(new RegExp(`^INVALID_FILE .*${file}`));
  expect(message).toMatch(place);
  expect(logged(await loading.catch((error: unknown) => error))).not.toMatch(
    /hunter2|[ .,']987(?:65)?[E.,']/,
  );
});

test("JSON with more objects than a small heap holds is rejected", async () => {
  expect(await failure(load("json", z.unknown(), `[${"{},".repeat(2e6)}{}]`))).toMatch(
    /^TOO_LARGE .*objects/,
  );
});

test("JSON with an integer of millions of digits is rejected", async () => {
  expect(await failure(load("json", z.unknown(), `[${"1".repeat(9e6)}]`))).toMatch(
    /^INVALID_FILE .*5,000 digits/,
  );
});

test("JSON that is cut off anywhere is rejected", async () => {
  const text = '{"runs": [1.5e3, true, null], "name": "\\u00e9"}';
  for (let end = 1; end < text.length; end++)
    expect(await failure(load("json", z.unknown(), text.slice(0, end)))).toMatch(/^INVALID_FILE .*line 1/);
});

test.each(FORMATS)(
  "%s: over 10 MB is rejected on loading and saving, and nothing is written",
  async (format) => {
    const schema = table(z.string());
    expect(await failure(load(format, schema, " ".repeat(10 * MB + 1)))).toMatch(/^TOO_LARGE .*10 MB/);
    const installation = new MockInstallation();
    // Fewer characters than the limit, but more bytes.
    const saving = installation.save(defineFile({ file: `a.${format}`, schema }), [
      { id: 1, v: "東".repeat(4 * MB) },
    ]);
    expect(await failure(saving)).toMatch(/^TOO_LARGE .*10 MB/);
    expect(await failure(installation.download(`a.${format}`))).toMatch(/^NOT_FOUND/);
  },
);

test("a file of exactly 10 MB loads", async () => {
  expect(await load("json", z.int(), "7".padEnd(10 * MB))).toBe(7);
});

test.each(["json", "yml"] as const)("%s: nesting is limited to 100 levels", async (format) => {
  const deepest = JSON.parse(nested(100)) as unknown;
  expect(await roundTrip(format, z.unknown(), deepest)).toEqual(deepest);
  const cycle: unknown[] = [];
  cycle.push(cycle);
  for (const value of [[deepest], cycle])
    expect(await failure(saved(format, z.unknown(), value))).toMatch(/^TOO_LARGE .*100 levels/);
  for (const depth of [101, MB])
    expect(await failure(load(format, z.unknown(), nested(depth)))).toMatch(/^TOO_LARGE .*100 levels/);
});

test("YAML aliases load, unless they multiply", async () => {
  expect(await load("yml", z.unknown(), "a: &a [1]\nb: *a")).toEqual({ a: [1], b: [1] });
  const levels = Array.from({ length: 30 }, (_, at) => `- &a${at + 1} [*a${at}, *a${at}]`);
  for (const text of [["- &a0 x", ...levels].join("\n"), "&a [*a]"])
    expect(await failure(load("yml", z.unknown(), text))).toMatch(/^TOO_LARGE/);
});

test("YAML with more values than the parser has memory for is rejected", async () => {
  expect(await failure(load("yml", z.unknown(), `[${"1,".repeat(4 * MB)}1]`))).toMatch(
    /^TOO_LARGE .*use JSON/,
  );
});

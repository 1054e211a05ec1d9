import { describe, expect, test } from "vitest";
import { z } from "zod";
import { type Extension, failure, FORMATS, load, table } from "./support.ts";

async function loadOne(format: Extension, field: z.ZodType, text: string): Promise<unknown> {
  const content = {
    json: `[{"id":1,"v":${text}}]`,
    yml: `- id: 1\n  v: ${text}\n`,
    csv: `id,v\n1,${text}\n`,
  };
  return ((await load(format, table(field), content[format])) as { v: unknown }[])[0]!.v;
}

describe.each(FORMATS)("%s", (format) => {
  test.each<[string, unknown, z.ZodType]>([
    ["0", false, z.coerce.boolean()],
    ["1", true, z.coerce.boolean()],
    ['"false"', false, z.coerce.boolean()],
    ['"12"', 12, z.coerce.number()],
    ['"9007199254740993"', 9_007_199_254_740_993n, z.coerce.bigint()],
    ["1.5", "1.5", z.coerce.string()],
    ['"2024-03-04"', new Date("2024-03-04"), z.coerce.date()],
    ['"04/03/2024"', new Date(0), z.coerce.date().catch(new Date(0))],
    ['"$5"', 5, z.preprocess((text) => String(text).slice(1), z.coerce.number())],
    ['"2024-03-04T10:00:00.000+0000"', new Date("2024-03-04T10:00Z"), z.date()],
    ['"2024-03-04 10:00-0530"', new Date("2024-03-04T15:30Z"), z.date()],
    ["123456789012345", "123456789012345", z.string()],
    ["17", "17", z.string()],
  ])("%s loads as %s", async (text, value, field) => {
    expect(await loadOne(format, field, text)).toEqual(value);
  });

  test.each<[string, RegExp, z.ZodType]>([
    ['"04/03/2024"', /YYYY-MM-DD/, z.coerce.date()],
    ["45355", /YYYY-MM-DD/, z.coerce.date()],
    ['"2024-02-30"', /YYYY-MM-DD/, z.coerce.date()],
    ['""', /it is empty/, z.coerce.number()],
    ['""', /it is empty/, z.coerce.bigint()],
    ["true", /expected number/, z.coerce.number()],
    ['"maybe"', /true or false/, z.coerce.boolean()],
    ['""', /it is empty/, z.number()],
    ['"null"', /no value/, z.number()],
    ['"12.5%"', /percent/, z.number()],
  ])("%s is rejected with %s", async (text, message, field) => {
    expect(await failure(loadOne(format, field, text))).toMatch(message);
  });
});

test.each<[string, z.ZodType]>([
  ["v: []", z.coerce.number()],
  ["v: {}", z.coerce.string()],
  ["v: [null]", z.array(z.coerce.number())],
  ["v:", z.coerce.boolean()],
  ["other: 1", z.coerce.string()],
])("%j is not coerced", async (text, v) => {
  expect(await failure(load("yml", z.object({ v }), text))).toMatch(/^INVALID_FILE .*field v/);
});

describe("a key that the schema would drop", () => {
  const options = z.object({ dry_run: z.boolean().default(true) });

  test.each<[Extension, string, z.ZodType, unknown]>([
    ["yml", "dry-run: no", options, { dry_run: false }],
    ["json", '[{"dryRun": false}]', z.array(options), [{ dry_run: false }]],
    ["yml", "dry-run: no\ndry_run: yes", options, { dry_run: true }],
    ["yml", "note: a", options, { dry_run: true }],
    ["yml", "dry-run: no", options.loose(), { dry_run: true, "dry-run": false }],
    [
      "yml",
      "hosts: a",
      z.union([z.object({ host: z.string() }), z.object({ hosts: z.string() })]),
      { hosts: "a" },
    ],
  ])("%s: %j loads (%#)", async (format, text, schema, value) => {
    expect(await load(format, schema, text)).toEqual(value);
  });
});

test("a large file of wrong values is rejected before Zod has an issue for each", async () => {
  let checks = 0;
  const schema = z.array(z.number().refine(() => ++checks < 0));
  expect(await failure(load("json", schema, JSON.stringify(Array(50_000).fill(1))))).toMatch(/field \[\d+\]/);
  expect(checks).toBeLessThan(100);
});

test.each([
  z.array(z.int()).catch([]),
  z.preprocess(() => [], z.array(z.int())),
  z.union([z.array(z.int()), z.array(z.boolean())]).transform(() => []),
])("but not if the schema fixes them (%#)", async (schema) => {
  expect(await load("json", schema, JSON.stringify(Array(5000).fill(true)))).toEqual([]);
});

test("nor if a loose record passes them through", async () => {
  const value = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`k${index}`, true]));
  const schema = z.looseRecord(z.string().startsWith("n"), z.int());
  expect(await load("json", schema, JSON.stringify(value))).toEqual(value);
});

test.each<[string, unknown, (item: z.ZodType) => z.ZodType]>([
  ["list", Array(50_000).fill(1), (item) => z.array(item)],
  ["mapping", Object.fromEntries(Array(50_000).fill(1).entries()), (item) => z.object({}).catchall(item)],
])("a catch replaces a large %s of wrong values before Zod has an issue for each", async (_, value, of) => {
  let checks = 0;
  const schema = of(z.number().refine(() => ++checks < 0)).catch(null);
  expect(await load("json", schema, JSON.stringify(value))).toBeNull();
  expect(checks).toBeLessThan(100);
});

import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { failure } from "./support.ts";

const file = "config.yml";
const schema = z.strictObject({ catalog: z.string() });
const Settings = defineFile({
  file,
  schema,
  version: 3,
  migrations: {
    1: ({ db, ...rest }) => ({ ...rest, database: db }),
    2: ({ database, ...rest }) => Promise.resolve({ ...rest, catalog: database }),
  },
});
const holding = (text: string): MockInstallation => new MockInstallation({ [file]: text });
const textOf = async (installation: MockInstallation): Promise<string> =>
  Buffer.from(await installation.download(file)).toString();

test.each([
  ["db: main", "main"],
  ["version: 2\ndatabase: main", "main"],
  ["$version: 2\ndatabase: main", "main"],
  ["$version: 3\ncatalog: main", "main"],
  ["db: 017", "017"],
  ["db: no", "no"],
  ["db: 1.10", "1.10"],
])("%j loads at the current version, and is not written", async (text, catalog) => {
  const installation = holding(text);
  expect(await installation.load(Settings)).toEqual({ catalog });
  expect(await textOf(installation)).toBe(text);
});

test.each([
  ["$version: 4", Settings.migrations, /^VERSION_MISMATCH .*version 4/],
  ["db: a", {}, /^VERSION_MISMATCH .*no migration from version 1 to 2/],
  ["db: a", { 1: () => Promise.reject(new Error("boom")) }, /^VERSION_MISMATCH .*1 to 2 threw: boom/],
  ["$version: two", {}, /^INVALID_FILE .*field \$version/],
  ["$version: 0", {}, /^INVALID_FILE .*field \$version/],
  ["$version: 3\nversion: 2", {}, /^INVALID_FILE .*two versions/],
])("%j is rejected (%#)", async (text, migrations, message) => {
  const type = defineFile({ file, schema, version: 3, migrations });
  expect(await failure(holding(text).loadOrDefault(type))).toMatch(message);
});

test.each([
  [undefined, "catalog: a", "$version"],
  ["version", "catalog: a", "version"],
  [undefined, "version: 1\ncatalog: a", "version"],
  ["version", "$version: 1\ncatalog: a", "version"],
  ["$version", "version: 1\ncatalog: a", "$version"],
] as const)("with versionKey %s, %j is saved under %s", async (versionKey, text, key) => {
  const type = defineFile({ file, schema, version: 1, versionKey });
  const installation = holding(text);
  await installation.save(type, await installation.load(type));
  expect(await textOf(installation)).toBe(`${key}: 1\ncatalog: a\n`);
});

test.each([z.object({ version: z.int() }), z.record(z.string(), z.int())])(
  "a field named version is data (%#)",
  async (withField) => {
    const type = defineFile({ file, schema: withField, version: 2 });
    const installation = new MockInstallation();
    await installation.save(type, { version: 9 });
    expect(await textOf(installation)).toBe("$version: 2\nversion: 9\n");
    expect(await installation.load(type)).toEqual({ version: 9 });
  },
);

test.each(["a.csv", "a.json"])("a list in %s cannot have a version", (name) => {
  expect(() => defineFile({ file: name, schema: z.array(schema), version: 1 })).toThrow(/Only an object/);
});

describe("a value that a migration moves, and that the file spells in two ways", () => {
  const migrations = { 1: ({ a, b }: Record<string, unknown>) => ({ first: a, second: b }) };
  const moving = (field: z.ZodType) =>
    defineFile({ file, schema: z.object({ first: field, second: field }), version: 2, migrations });

  test("is rejected by a string field, which would get either spelling", async () => {
    expect(await failure(holding("a: 017\nb: 15").load(moving(z.string())))).toMatch(
      /^INVALID_FILE .*field first: .*several ways; put it in quotes/,
    );
  });

  test.each([z.int(), z.unknown()])("loads into any other field, and is written anew (%#)", async (field) => {
    const installation = holding("a: 017\nb: 15");
    await installation.save(moving(field), await installation.load(moving(field)));
    expect(await textOf(installation)).toBe("$version: 2\nfirst: 15\nsecond: 15\n");
  });
});

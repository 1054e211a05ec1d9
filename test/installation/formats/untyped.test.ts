// What the schema does not type must stay what it was for Python.
import { defineFile, type FileType, MockInstallation } from "dbx-tools-config/installation";
import { expect, test } from "vitest";
import { z } from "zod";

type Data = Record<string, any>;

async function resaved(type: FileType, text: string, change: (loaded: Data) => unknown, isFresh = false) {
  const source = new MockInstallation({ [type.file]: text });
  const target = isFresh ? new MockInstallation() : source;
  await target.save(type, change((await source.load(type)) as Data));
  const saved = Buffer.from(await target.download(type.file)).toString();
  return type.file.endsWith(".json") ? saved.replaceAll(/\s/g, "") : saved;
}

const loose = (file: string): FileType => defineFile({ file, schema: z.looseObject({}) });
const YAML = "limit: 2025-01-01\nat: 2025-01-01 10:00:00.123456\nsize: 2.0\ncount: 2\n";

test("load gives plain values", async () => {
  const installation = new MockInstallation({
    "a.yml": "a: 2025-01-01\nb: 2.0",
    "a.json": '{"b": [2.0, 1e3]}',
  });
  expect(await installation.load(loose("a.yml"))).toStrictEqual({ a: new Date("2025-01-01"), b: 2 });
  expect(await installation.load(loose("a.json"))).toStrictEqual({ b: [2, 1000] });
});

test.each([z.unknown(), z.looseObject({}), z.record(z.string(), z.any())])(
  "a changed copy keeps dates and floats (%#)",
  async (schema) => {
    const change = (loaded: Data): Data => ({ ...structuredClone(loaded), other: 1 });
    expect(await resaved(defineFile({ file: "a.yml", schema }), YAML, change)).toBe(`${YAML}other: 1\n`);
    expect(await resaved(defineFile({ file: "a.json", schema }), '{"a":[2.0,2,1e3]}', change)).toBe(
      '{"a":[2.0,2,1e3],"other":1}',
    );
  },
);

test("a value that the program changed is written anew", async () => {
  const change = (loaded: Data): Data => (loaded.limit.setUTCHours(1), { limit: loaded.limit, size: 3 });
  expect(await resaved(loose("a.yml"), YAML, change)).toBe("limit: 2025-01-01T01:00:00.000Z\nsize: 3\n");
});

test("what moves in a list keeps its own spelling", async () => {
  const change = ({ a, b }: Data): Data => ({ a: a.slice(1), b: b.toReversed() });
  expect(await resaved(loose("a.json"), '{"a":[1.0,2.0,3],"b":[{"n":2},{"n":2.0}]}', change)).toBe(
    '{"a":[2.0,3],"b":[{"n":2.0},{"n":2}]}',
  );
});

test("another installation saves it unchanged too", async () => {
  expect(await resaved(loose("a.yml"), YAML, (loaded) => loaded, true)).toBe(YAML);
});

test("a migration keeps floats and integers apart", async () => {
  const migrations = { 1: ({ old, ...rest }: Data) => ({ ...rest, moved: old }) };
  const type = defineFile({ file: "a.json", schema: z.looseObject({}), version: 2, migrations });
  expect(await resaved(type, '{"old":2.0,"n":2}', (loaded) => loaded)).toBe(
    '{"$version":2,"n":2,"moved":2.0}',
  );
});

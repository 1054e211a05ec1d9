import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { BIGINTS, FLOATS, INTEGERS, TEXTS } from "../installation/formats/awkward.ts";
import { type Extension, saved, table } from "../installation/formats/support.ts";

const READER = fileURLToPath(new URL("read.py", import.meta.url));
const texts = [
  ...TEXTS,
  ...fc.sample(fc.oneof(fc.string(), fc.string({ unit: "binary" })), 500),
  ...fc.sample(fc.string({ unit: fc.constantFrom(..."ay/$_.- 01e:#\n".split("")) }), 500),
];
const floats = [...FLOATS, ...fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), 300)];

/** What Python reads for each value, as "type value". */
async function inPython(format: Extension, field: z.ZodType, values: readonly unknown[]): Promise<string[]> {
  const input = await saved(
    format,
    table(field),
    values.map((v, id) => ({ id, v })),
  );
  // Debian's own Python is the one that sees its python3-yaml.
  const output = execFileSync("/usr/bin/python3", [READER, format], { input, encoding: "utf8" });
  return (JSON.parse(output) as { "str v": string }[]).map((row) => row["str v"]);
}

describe.each(["json", "yml"] as const)("%s", (format) => {
  test("texts", async () => {
    expect(await inPython(format, z.string(), texts)).toEqual(texts.map((text) => `str ${text}`));
  });

  test("keys", async () => {
    const record = Object.fromEntries(texts.map((key) => [key, null]));
    expect(await inPython(format, z.unknown(), [record])).toEqual([
      Object.fromEntries(texts.map((key) => [`str ${key}`, "NoneType None"])),
    ]);
  });

  test("integers", async () => {
    const integers = [...INTEGERS, ...BIGINTS.filter(Boolean)];
    expect(await inPython(format, z.union([z.int(), z.bigint()]), integers)).toEqual(
      integers.map((value) => `int ${value}`),
    );
  });

  test("floats", async () => {
    const read = await inPython(format, z.number(), floats);
    expect(read.map((leaf) => Number(leaf.replace(/^(?:float|int) /, "")))).toEqual(floats);
  });

  test("falsy values and dates", async () => {
    expect(await inPython(format, z.unknown(), [false, true, null, [], {}])).toEqual([
      "bool False",
      "bool True",
      "NoneType None",
      [],
      {},
    ]);
    expect(await inPython(format, z.date(), [new Date(1500)])).toEqual([
      format === "yml" ? "datetime 1970-01-01T00:00:01.500000+00:00" : "str 1970-01-01T00:00:01.500Z",
    ]);
  });
});

test("YAML infinities", async () => {
  expect(await inPython("yml", z.unknown(), [Infinity, -Infinity, NaN])).toEqual([
    "float inf",
    "float -inf",
    "float nan",
  ]);
});

describe("csv", () => {
  test("texts, with an apostrophe before a formula", async () => {
    const isFormula = /^'*(?:[\t\r]|\s*[=+@-])/;
    expect(await inPython("csv", z.string(), texts)).toEqual(
      texts.map((text) => `str ${isFormula.test(text) ? "'" : ""}${text}`),
    );
  });

  test("numbers and booleans", async () => {
    const read = await inPython("csv", z.number(), floats);
    expect(read.map((leaf) => Number(leaf.replace("str ", "")))).toEqual(floats);
    expect(await inPython("csv", z.bigint(), BIGINTS)).toEqual(BIGINTS.map((value) => `str ${value}`));
    expect(await inPython("csv", z.boolean().nullable(), [true, false, null])).toEqual([
      "str True",
      "str False",
      "str ",
    ]);
  });
});

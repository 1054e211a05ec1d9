// Version 0.1.0 wrote the files in fixtures/installation-1, and 0.2.0 those in installation-2. Never rewrite them.
import { readFileSync } from "node:fs";
import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import { expect, test } from "vitest";
import { z } from "zod";
import { loadWithWarnings } from "./support.ts";

const rows = z.array(
  z.object({
    id: z.bigint(),
    text: z.string().nullable(),
    rate: z.number(),
    on: z.boolean().default(true),
    at: z.date(),
  }),
);
const at = new Date("2024-03-09T10:30:00.250Z");
const ROWS = [
  { id: 9_007_199_254_740_993n, text: 'Zürich, "東京"\n🙂', rate: 1e-7, on: false, at },
  { id: 0n, text: "", rate: 1.125, on: true, at },
  { id: -1n, text: null, rate: 0, on: true, at },
  ...["no", "017", "=1+1", "'=1", "1.23457E+15"].map((text) => ({ id: 1n, text, rate: 1e21, on: false, at })),
];

test.each([
  ["state.json", z.object({ rows }), 2, { rows: ROWS }],
  ["state.yml", z.object({ rows }), 2, { rows: ROWS }],
  ["rows.csv", rows, undefined, ROWS],
])("%s from the first release loads", async (file, schema, version, value) => {
  const bytes = readFileSync(new URL(`../../fixtures/installation-1/${file}`, import.meta.url));
  expect(await new MockInstallation({ [file]: bytes }).load(defineFile({ file, schema, version }))).toEqual(
    value,
  );
});

test.each([
  ["untyped.csv", undefined],
  ["decimal-comma.csv", ","],
] as const)("%s from 0.2.0 keeps its unquoted text", async (file, decimalMark) => {
  const bytes = readFileSync(new URL(`../../fixtures/installation-2/${file}`, import.meta.url));
  const schema = z.array(z.object({ id: z.int(), v: z.unknown(), rate: z.number() }));
  const values = ["12.50", 4.25, "017", "no", true, "2024-03-04", new Date(0), "42", "-1.0", 2n ** 64n];
  const { value } = await loadWithWarnings("csv", schema, bytes, decimalMark);
  expect(value).toEqual(values.map((v, id) => ({ id, v, rate: id + 0.125 })));
});

const textOrNumber = z.union([z.object({ id: z.string() }), z.object({ id: z.number() })]);
const textsOrNumbers = z.union([z.array(z.string()), z.array(z.number())]);
const rowsOf = (v: z.ZodType) => z.array(z.object({ v }));

// Each value is what the first release gave for that text.
test.each<[string, string, unknown, z.ZodType]>([
  ["a.json", '{"id": 1}', { id: 1 }, textOrNumber],
  ["a.json", '{"id": "1"}', { id: "1" }, textOrNumber],
  ["a.json", "[1, 2]", [1, 2], textsOrNumbers],
  ["a.json", '[{"v": "0x1F"}]', [{ v: 31 }], rowsOf(z.coerce.number())],
  ["a.csv", "v\n'+012024-03-04T10:00:00.000Z", [{ v: "+012024-03-04T10:00:00.000Z" }], rowsOf(z.unknown())],
  ["a.csv", "v\r\n1.125\r\n", [{ v: 1.125 }], rowsOf(z.number().and(z.number().positive()))],
  [
    "a.yml",
    "- v: 17\n- v: auto",
    [{ v: 17n }, { v: "auto" }],
    rowsOf(z.literal("auto").or(z.coerce.bigint())),
  ],
  ["a.csv", 'v\n"12"', [{ v: 12 }], rowsOf(z.literal("auto").or(z.coerce.number()))],
  ["a.yml", "- v: -001199-02-15T14:13:20.000Z", [{ v: new Date(-1e14) }], rowsOf(z.coerce.date())],
  ["a.yml", "- v: 0o17", [{ v: 15 }], rowsOf(z.coerce.number())],
  ["a.csv", "v\n0b11\n0xFFFFFFFFFFFFFFFF", [{ v: 3n }, { v: 2n ** 64n - 1n }], rowsOf(z.coerce.bigint())],
])("%s with %j loads as it did in the first release", async (file, text, value, schema) => {
  expect(await new MockInstallation({ [file]: text }).load(defineFile({ file, schema }))).toEqual(value);
});

test("an integer still becomes text where no member of a union takes it as it is", async () => {
  const schema = z.union([z.object({ id: z.boolean() }), z.object({ id: z.string() })]);
  const installation = new MockInstallation({ "a.json": { id: 1 } });
  expect(await installation.load(defineFile({ file: "a.json", schema }))).toEqual({ id: "1" });
});

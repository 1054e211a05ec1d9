// The files in the fixture were saved by 0.2.0. Never rewrite them.
import { readFileSync } from "node:fs";
import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import { expect, test } from "vitest";
import { z } from "zod";

const rows = z.array(
  z.object({
    id: z.bigint(),
    text: z.string().nullable(),
    rate: z.number(),
    on: z.boolean().default(true),
    at: z.date(),
    untyped: z.unknown(),
  }),
);
const at = new Date("2024-03-09T10:30:00.250Z");
const TEXTS = ["no", "017", "=1+1", "'=1", "1.23457E+15", "04.03.2024", "1,5"];
const ROWS = [
  { id: 9_007_199_254_740_993n, text: 'Zürich, "東京"\n🙂', rate: 1e-7, on: false, at, untyped: "12.50" },
  { id: 0n, text: "", rate: 1.125, on: true, at, untyped: 4.25 },
  { id: -1n, text: null, rate: 0, on: true, at, untyped: "4.25" },
  ...TEXTS.map((text) => ({ id: 1n, text, rate: 1e21, on: false, at, untyped: text })),
];

test.each([
  ["state.json", z.object({ rows }), 2, { rows: ROWS }],
  ["state.yml", z.object({ rows }), 2, { rows: ROWS }],
  ["rows.csv", rows, undefined, ROWS],
])("%s from 0.2.0 loads", async (file, schema, version, value) => {
  const bytes = readFileSync(new URL(`../fixtures/installation-0.2.0/${file}`, import.meta.url));
  const installation = new MockInstallation({ [file]: bytes });
  expect(await installation.load(defineFile({ file, schema, version }))).toEqual(value);
});

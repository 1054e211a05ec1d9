import { parse } from "csv-parse/sync";
import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { failure, load, roundTrip, saved, table } from "./support.ts";

const column = async (field: z.ZodType, text: string): Promise<unknown[]> =>
  ((await load("csv", z.array(z.object({ n: field })), text)) as { n: unknown }[]).map(({ n }) => n);

describe("the decimal mark", () => {
  test.each<[string, z.ZodType, unknown[]]>([
    ["id;n\n1;1,000\n2;1,250,000", z.int(), [1000, 1_250_000]],
    ["id;n\n1;1.000\n2;-1.250.000", z.bigint(), [1000n, -1_250_000n]],
    ["n\n1.500\n1.250.000", z.number(), [1500, 1_250_000]],
    ['n\n"1,500"\n"12,500.50"', z.number(), [1500, 12_500.5]],
    ["id;n\n1;1.500\n2;0,125\n3;1,500", z.number(), [1500, 0.125, 1.5]],
    ["id\tn\n1\t1,500\n2\t1 200,5", z.number(), [1.5, 1200.5]],
    ["id\tn\n1\t1.500\n2\t1’200.5", z.number(), [1.5, 1200.5]],
    ["id;n\n1;−1.500\n2;−2,5", z.number(), [-1500, -2.5]],
    ["id,n\n1,1.000\n2,2.5", z.number(), [1, 2.5]],
  ])("is settled by any cell of %j", async (text, field, values) => {
    expect(await column(field, text)).toEqual(values);
  });

  test("is settled by another number column, but not by text", async () => {
    const text = "id;v;other\n1;1.000;2,5";
    const schema = (other: z.ZodType): z.ZodType => z.array(z.object({ v: z.int(), other }));
    expect(await load("csv", schema(z.number()), text)).toEqual([{ v: 1000, other: 2.5 }]);
    expect(await failure(load("csv", schema(z.string()), text))).toMatch(/no other cell shows which/);
  });

  test.each<[string, z.ZodType]>([
    ["id;n\n1;1,000", z.int()],
    ["id;n\n1;1,000", z.number()],
    ["id;n\n1;1,250", z.number().int().optional()],
    ["id,n\n1,1.250", z.bigint()],
    ["id,n\n1,1.000", z.number()],
    ["id\tn\n1\t1.125", z.number()],
  ])("is not guessed in %j", async (text, field) => {
    expect(await failure(column(field, text))).toMatch(/line 2 .*column n: .*no other cell shows which/);
  });

  test("is not taken from cells that disagree", async () => {
    expect(await failure(column(z.number(), "id;n\n1;1,500\n2;2,5\n3;1,250,000"))).toMatch(
      /line 2 .*line 4 has a decimal point but line 3 a decimal comma/,
    );
  });

  test("is a point in what save writes, whatever text is beside it", async () => {
    const rows = [1.125, "10.100.200.250", "1,5", "1.250.000"].map((v, id) => ({ id, v }));
    expect(await roundTrip("csv", table(z.union([z.number(), z.string()])), rows)).toEqual(rows);
    expect(await column(z.number(), "n\r\n1.125\r\n")).toEqual([1.125]);
  });
});

test.each([
  ["", /it is empty; .*make the field optional/],
  ["null", /a word for no value; .*leave it empty/],
  ["12.5%", /without a percent or currency sign/],
  ["#DIV/0!", /a spreadsheet's error/],
  ["12 kg", /no unit or note/],
])("%j in a number column is rejected with the fix", async (cell, advice) => {
  const message = await failure(load("csv", table(z.number()), `id,v\n1,${cell}`));
  expect(message).toContain("line 2 (row 1), column v");
  expect(message).toMatch(advice);
});

test("csv-parse finds the same cells in what save writes", async () => {
  const text = fc.string({ unit: fc.constantFrom(...`"",;|\r\n aé`.split("")) }).map((rest) => `x${rest}`);
  const schema = z.array(z.object({ a: z.string(), b: z.string() }));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.record({ a: text, b: text }), { maxLength: 4 }), async (rows) => {
      expect(parse(await saved("csv", schema, rows), { columns: true })).toEqual(rows);
    }),
  );
});

test("rows whose own keys would make billions of empty cells are rejected", async () => {
  const rows = Array.from({ length: 50_000 }, (_, index) => ({ [`k${index}`]: 1 }));
  expect(await failure(saved("csv", z.array(z.record(z.string(), z.int())), rows))).toMatch(/^TOO_LARGE/);
});

test("a column named __proto__ does not change its row's prototype", async () => {
  const schema = z.array(z.object({ id: z.int() }));
  expect(await load("csv", schema, "__proto__,id\n2024-03-04T10:00:00.000Z,1")).toStrictEqual([{ id: 1 }]);
});

test("a header with a broken quote is not taken for a title", async () => {
  const loading = load("csv", z.array(z.record(z.string(), z.int())), '"a" ,b\n1,2\n3,4');
  expect(await failure(loading)).toMatch(/line 1: a quote is not closed/);
});

describe("a long table", () => {
  const row = z.object({ id: z.int(), v: z.number().default(7) });
  const rows = Array.from({ length: 3000 }, (_, id) => ({ id, v: id + 0.125 }));
  const text = `id,v\n${rows.map(({ id, v }) => `${id},${v}\n`).join("")}`;

  test("is kept whole, with its defaults", async () => {
    expect(await roundTrip("csv", z.array(row).default([]), [...rows, { id: -1 }])).toEqual([
      ...rows,
      { id: -1, v: 7 },
    ]);
  });

  test("takes its decimal mark from its last row", async () => {
    expect((await column(z.int(), `n\n${"1.500\n".repeat(3000)}1.250.000`))[0]).toBe(1500);
  });

  test("has its errors located in the whole table", async () => {
    for (const cell of ["x", '"1,5x"', "9007199254740993"])
      expect(await failure(load("csv", z.array(row), `${text}\n1,${cell}`))).toMatch(
        /line 3003 \(row 3001\), column v/,
      );
    expect(await failure(saved("csv", z.array(row), [...rows, { id: 0.5 }]))).toMatch(/field \[3000\]\.id/);
    const lossy = table(z.number().nullable().default(7));
    expect(await failure(saved("csv", lossy, [...rows, { id: 1, v: null }]))).toMatch(
      /field \[3000\]\.v: it would load as another/,
    );
  });

  test("blames only the row that is broken", async () => {
    expect(await failure(load("csv", z.array(row), `${text}1`))).toMatch(/a\.csv: line 3002 has 1 of/);
  });

  test("is checked as one list", async () => {
    const unique = z
      .array(row)
      .min(3000)
      .refine((all) => new Set(all.map(({ id }) => id)).size === all.length, "an id repeats");
    expect(await roundTrip("csv", unique, rows)).toEqual(rows);
    expect(await failure(load("csv", unique, `${text}0,1`))).toMatch(/the rows: an id repeats/);
    expect(await failure(saved("csv", unique, rows.slice(1)))).toMatch(/^INVALID_VALUE .*3000/);
  });

  test("is transformed as one list", async () => {
    expect(
      await load(
        "csv",
        z.array(row).transform(({ length }) => length),
        text,
      ),
    ).toBe(3000);
  });
});

const untyped = z.array(z.object({ a: z.unknown(), b: z.int() }));

test.each([untyped, untyped.readonly()])(
  "an untyped cell keeps its spelling, and gains quotes that mark it as text (%#)",
  async (schema) => {
    const text = `a,b\r\n${"2.0,1\r\n2025-01-01,2\r\n017,3\r\n".repeat(500)}`;
    const type = defineFile({ file: "a.csv", schema });
    const installation = new MockInstallation({ "a.csv": text });
    await installation.save(type, await installation.load(type));
    installation.assertFileWritten(
      "a.csv",
      `a,b\r\n${'"2.0",1\r\n"2025-01-01",2\r\n"017",3\r\n'.repeat(500)}`,
    );
  },
);

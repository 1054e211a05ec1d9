import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { failure, FORMATS, load, loadWithWarnings, roundTrip, saved, table } from "./support.ts";

const listOf = (field: z.ZodType): z.ZodType => z.array(z.object({ n: field }));

async function column(field: z.ZodType, text: string, decimalMark?: "." | ","): Promise<unknown[]> {
  const type = defineFile({ file: "a.csv", schema: listOf(field), decimalMark });
  const rows = (await new MockInstallation({ "a.csv": text }).load(type)) as { n: unknown }[];
  return rows.map(({ n }) => n);
}

describe.each(FORMATS)("a date in %s", (format) => {
  afterEach(() => void vi.unstubAllEnvs());

  async function read(field: z.ZodType, value: string | number): Promise<unknown> {
    const cell = JSON.stringify(value);
    const text = { json: `[{"n":${cell}}]`, yml: `- n: ${cell}`, csv: `n\n${cell}` }[format];
    return ((await load(format, listOf(field), text)) as { n: unknown }[])[0]!.n;
  }

  test.each([
    1_709_546_400_000,
    0,
    "Mon, 04 Mar 2024 10:00:00 GMT",
    "Mon, 04 Mar 2024 23:30:00 -0800",
    "Mon Mar 04 2024 00:30:00 GMT+0100 (Central European Standard Time)",
    "Mon Mar 4 10:00:00 UTC 2024",
    "03/25/2024",
    "3/25/24 1:30 PM",
    "04/04/2024",
    "March 4, 2024",
    "4-Mar-2024",
    "March 2024",
    "2024-03",
    "2024.03.04",
    "2024-03-04 10:00:00 UTC",
  ])("z.coerce.date() reads %j as JavaScript does", async (value) => {
    vi.stubEnv("TZ", "America/New_York");
    expect(await read(z.coerce.date(), value)).toEqual(new Date(value));
  });

  test.each([
    ["25.03.2024", "2024-03-25T00:00Z"],
    ["4.3.2024", "2024-03-04T00:00Z"],
    ["04.03.2024 9:30", "2024-03-04T09:30Z"],
  ])("%s has its day first, and is UTC", async (text, iso) => {
    vi.stubEnv("TZ", "America/New_York");
    for (const field of [z.date(), z.coerce.date()]) expect(await read(field, text)).toEqual(new Date(iso));
  });

  test.each([
    "03/04/2024",
    "03/04/2024 10:00",
    "04.03.24",
    "02/31/2024",
    "31.02.2024",
    "February 30, 2024",
    "March 4",
    "room 12",
    45_355,
    1_709_546_400,
  ])("%j would be a guess", async (value) => {
    expect(await failure(read(z.coerce.date(), value))).toMatch(/YYYY-MM-DD/);
  });
});

test("a JSON number is never a year", async () => {
  expect(await load("json", z.coerce.date(), '"3600"')).toEqual(new Date("3600-01-01"));
  expect(await failure(load("json", z.coerce.date(), "3600"))).toMatch(/YYYY-MM-DD/);
});

describe("a cell that the schema does not type", () => {
  const loose = z.array(z.looseObject({}));

  test("is not read as YAML", async () => {
    expect(await load("csv", loose, "zip,at,country\n02134,12:30,NO")).toEqual([
      { zip: "02134", at: "12:30", country: "NO" },
    ]);
  });

  test.each(["1.10", "1_000", "0x1F", "+1", "1e3", "null", "~", "=", "on", "2024-03-04"])(
    "%s is text",
    async (text) => {
      expect(await column(z.unknown(), `n\n${text}`)).toEqual([text]);
    },
  );

  test("is a number or a boolean as save or a spreadsheet writes one, unless quoted", async () => {
    const text = 'n\n42\n2.5\nTrue\ntrue\nfalse\nFALSE\n"42"\n"True"';
    expect(await column(z.unknown(), text)).toEqual([42, 2.5, true, true, false, false, "42", "True"]);
  });

  test.each<[string, unknown[], string]>([
    ["4.25\n12.50\n3.10", [4.25, "12.50", "3.10"], "number"],
    ["90210\n02134", [90_210, "02134"], "number"],
    ["-1\n-2.0", [-1, "-2.0"], "number"],
    ["1\n1e3", [1, "1e3"], "number"],
    ["3\n4,25", [3, "4,25"], "number"],
    ["3\n1 200", [3, "1 200"], "number"],
    ["true\nno", [true, "no"], "boolean"],
    ["1970-01-01T00:00:00.000Z\n2024-03-04", [new Date(0), "2024-03-04"], "date"],
  ])("is warned of once where %j loads as two types", async (cells, values, kind) => {
    const text = `n;\n${cells}`;
    const warning = `In /Users/mock/.mock/a.csv, the column "n" has a ${kind} in line 2, but what looks like one in line 3 was read as text; give the column a type in the schema, or put its text in quotes.`;
    for (const schema of [loose, listOf(z.unknown())])
      expect(await loadWithWarnings("csv", schema, text)).toEqual({
        value: values.map((n) => ({ n })),
        warnings: [warning],
      });
  });

  test.each<[string, z.ZodType]>([
    ["n\n12.50\n4.20", loose],
    ["n\nunknown\n4.25", loose],
    ["n\nno\n4.25", loose],
    ['n\n"12.50"\n4.25', loose],
    ["n\n'-12.50\n4.25", loose],
    ["a,b\n12.50,4.25", loose],
    ["n,dropped\n1,12.50\n2,4.25", listOf(z.int())],
  ])("is not warned of in %j", async (text, schema) => {
    expect((await loadWithWarnings("csv", schema, text)).warnings).toEqual([]);
  });

  test("causes at most 1,000 warnings", async () => {
    const names = Array.from({ length: 1500 }, (_, index) => `c${index}`);
    const text = [names, names.map(() => "1"), names.map(() => "1.0")].join("\n");
    expect((await loadWithWarnings("csv", loose, text)).warnings).toHaveLength(1000);
  });

  test("is saved in quotes if it is text that looks like another type, and then loads without a warning", async () => {
    const values = ["12.50", 4.25, "017", "no", true, "2024-03-04", new Date(0), "1.2.3"];
    const rows = values.map((n) => ({ n }));
    const text = await saved("csv", loose, rows);
    expect(text.split("\r\n").join(" ")).toBe(
      'n "12.50" 4.25 "017" "no" True "2024-03-04" 1970-01-01T00:00:00.000Z 1.2.3 ',
    );
    expect(await loadWithWarnings("csv", loose, text)).toEqual({ value: rows, warnings: [] });
  });

  test("comes back as it was saved", async () => {
    const values = [-0, 1e21, 1e-7, 2n ** 64n, new Date(0), new Date(0).toISOString(), "42", "NO"];
    const rows = values.map((v, id) => ({ id, v }));
    expect(await roundTrip("csv", table(z.unknown()), rows)).toEqual(rows);
  });
});

describe("a number with two readings", () => {
  test.each<[string, z.ZodType, unknown[]]>([
    ["name,n\na,2.000\nb,1.125", z.number(), [2, 1.125]],
    ["n\n1,5\n2\n1,125", z.number(), [1.5, 2, 1.125]],
    ["n\n1,\n2,", z.number(), [1, 2]],
    ['id,n\na,"1,250"', z.int(), [1250]],
    ["id;n\na;1.250", z.int(), [1250]],
    ["id;n\na;1,125\nb;2.5\nc;1,250,000", z.number(), [1125, 2.5, 1_250_000]],
    ["id;n\na;1.125\nb;2.5", z.number(), [1.125, 2.5]],
    ["id;n\na;1,5\nb;2.5", z.number(), [1.5, 2.5]],
  ])("is settled in %j", async (text, field, expected) => {
    expect(await column(field, text)).toEqual(expected);
  });

  test.each([
    ["item;weight\na;1,125\nc;2.5", "line 3, column weight"],
    ["item;weight;version\na;1,125;14.3", "line 2, column version"],
    ["item;weight;version\na;1.250;14.3\nb;1,125;1", "line 2, column version"],
    ["item;weight;version;price\na;1.250;14.3;2,5", "line 2, column version"],
    ["item;weight;version;price\na;1.250;14.3;1,125", "line 2, column version"],
    ["item;weight;version;price\na;1.250;14.3;1.200,50 €", "line 2, column version"],
    ['item,weight,version,price\na,"1,250","14,3",2.5', "line 2, column version"],
  ])("is not settled by a plain fraction against the separator in %j", async (text, other) => {
    const schema = z.array(z.object({ weight: z.number(), version: z.number().optional() }));
    expect(await failure(load("csv", schema, text))).toMatch(
      new RegExp(`line 2 \\(row 1\\), column weight: .*${other}.*decimalMark`),
    );
  });

  describe("beside another column's fraction, against the separator", () => {
    const schema = z.array(z.object({ weight: z.number(), ratio: z.number(), count: z.int().optional() }));
    const text = "name;weight;ratio\na;2.5;1.125\nb;3.75;2.375";
    const value = [
      { weight: 2.5, ratio: 1.125 },
      { weight: 3.75, ratio: 2.375 },
    ];

    test.each([
      text,
      "name;weight;ratio\nSmith, J;2.5;1.125\n10.100.200.250;3.75;2.375",
      'name,weight,ratio\na,"2,5","1,125"\nb,"3,75","2,375"',
      "name|weight|ratio\na|2,5|1,125\nb|3,75|2,375",
    ])("is a fraction in %j, with one warning", async (content) => {
      const warning =
        /column "ratio" may be a thousands separator, .*line 2, column "weight"; set decimalMark/;
      expect(await loadWithWarnings("csv", schema, content)).toEqual({
        value,
        warnings: [expect.stringMatching(warning)],
      });
    });

    test("has no warning once decimalMark is set", async () => {
      expect(await loadWithWarnings("csv", schema, text, ".")).toEqual({ value, warnings: [] });
    });

    test("is a fraction beside an integer's thousands separator", async () => {
      const loaded = await loadWithWarnings("csv", schema, "weight;ratio;count\n2.5;1.125;1,250");
      expect(loaded.value).toEqual([{ weight: 2.5, ratio: 1.125, count: 1250 }]);
    });

    test.each(["1.250", "2.000"])("is rejected as %s in an integer column", async (cell) => {
      const message = await failure(load("csv", schema, `weight;ratio;count\n14.3;1;${cell}`));
      expect(message).toMatch(/column count: .*decimalMark/);
    });
  });

  test("is settled by decimalMark, which the error names", async () => {
    const text = "id\tn\na\t1,250\nb\t1.250";
    expect(await failure(column(z.number(), text))).toMatch(/decimalMark/);
    expect(await column(z.number(), text, ".")).toEqual([1250, 1.25]);
    expect(await column(z.number(), text, ",")).toEqual([1.25, 1250]);
    expect(await column(z.number(), "id;n\na;1,125\nc;2.5", ",")).toEqual([1.125, 2.5]);
  });
});

describe("decimalMark", () => {
  test("is a point or a comma", () => {
    const definition = { file: "a.csv", schema: listOf(z.number()), decimalMark: ";" as "," };
    expect(() => defineFile(definition)).toThrow(/decimalMark must be/);
  });

  test("as a comma is saved between semicolons", async () => {
    const installation = new MockInstallation();
    const type = defineFile({ file: "a.csv", schema: table(z.number()), decimalMark: "," });
    await installation.save(type, [{ id: 1, v: 1.125 }]);
    expect(Buffer.from(await installation.download("a.csv")).toString()).toBe("id;v\r\n1;1,125\r\n");
  });

  test.each([".", ","] as const)("%j loads what it saved", async (decimalMark) => {
    const value = fc.oneof(
      fc.integer().map((n) => (n % 1e6) / 1000),
      fc.constantFrom(1e-7, "1,5", "1.125", "a;b"),
    );
    const property = fc.asyncProperty(fc.array(value), fc.boolean(), async (values, isAlone) => {
      for (const field of [z.unknown(), z.union([z.number(), z.string()])]) {
        const type = defineFile({
          file: "a.csv",
          schema: isAlone ? listOf(field) : table(field),
          decimalMark,
        });
        const rows = values.map((v, id) => (isAlone ? { n: v } : { id, v }));
        const installation = new MockInstallation();
        await installation.save(type, rows);
        expect(await installation.load(type)).toEqual(rows);
      }
    });
    await fc.assert(property, { seed: 24, numRuns: 40 });
  });
});

test("a boolean column takes German and French Excel's words", async () => {
  expect(await column(z.boolean(), "n\nWAHR\nFALSCH\nVRAI\nFAUX")).toEqual([true, false, true, false]);
});

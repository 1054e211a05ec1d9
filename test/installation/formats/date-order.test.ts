import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { failure, FORMATS, loadWithWarnings } from "./support.ts";

// Away from UTC, so that a date in local time differs from one in UTC.
beforeEach(() => void vi.stubEnv("TZ", "America/New_York"));
afterEach(() => void vi.unstubAllEnvs());

const local = (day: string, time = "00:00"): Date => new Date(`2024-${day}T${time}`);
const utc = (day: string): Date => new Date(`2024-${day}T00:00Z`);
const warning = (text: string): unknown => expect.stringContaining(text);
const date = z.coerce.date();

describe.each(FORMATS)("in %s", (format) => {
  function loadRows(shape: z.ZodRawShape, rows: Record<string, string>[]) {
    const text = {
      json: JSON.stringify(rows),
      yml: rows.map((row) => `- ${JSON.stringify(row).replaceAll('"', " ")}`).join("\n"),
      csv: [Object.keys(rows[0]!), ...rows.map(Object.values)].join("\n"),
    }[format];
    return loadWithWarnings(format, z.array(z.object(shape)), text);
  }

  async function loadColumn(cells: string[], field: z.ZodType = date) {
    const { value, warnings } = await loadRows(
      { due: field },
      cells.map((due) => ({ due })),
    );
    return { dates: (value as { due: unknown }[]).map(({ due }) => due), warnings };
  }

  test.each([
    ["12.25.2024", "04.03.2024"],
    ["12/25/2024", "04/03/2024"],
    ["12-25-2024", "4-3-2024"],
    ["12.25.24", "04.03.24"],
  ])("%s makes %s month first, above or below it", async (clear, unclear) => {
    expect(await loadColumn([unclear, clear, unclear])).toEqual({
      dates: [local("04-03"), local("12-25"), local("04-03")],
      warnings: [],
    });
  });

  test("a month-first column is in local time throughout, apart from its ISO dates", async () => {
    const { dates } = await loadColumn(["12.25.2024", "04.04.2024", "04.03.2024 1:30 PM", "2024-03-04"]);
    expect(dates).toEqual([local("12-25"), local("04-04"), local("04-03", "13:30"), utc("03-04")]);
  });

  test.each([
    date.nullish(),
    z.literal("never").or(date),
    z.preprocess((value) => value, date),
    z.preprocess((value) => new Date(value as string), z.date()),
  ])("the order holds under a wrapper (%#)", async (field) => {
    const { dates } = await loadColumn(["04.03.2024", "12.25.2024"], field);
    expect(dates).toEqual([local("04-03"), local("12-25")]);
  });

  test.each(["04.03.2024", "04/03/2024"])("the last of many rows settles %s", async (cell) => {
    const last = cell.replace("03", "13");
    const { dates } = await loadColumn([...Array.from({ length: 3000 }, () => cell), last]);
    expect(dates[0]).toEqual(local("04-03"));
  });

  test("dotted dates are otherwise day first, without a warning", async () => {
    expect(await loadColumn(["04.03.2024", "25.12.2024"])).toEqual({
      dates: [utc("03-04"), utc("12-25")],
      warnings: [],
    });
  });

  test("a column with both orders keeps dotted dates day first, with a warning", async () => {
    expect(await loadColumn(["12.25.2024", "04.03.2024", "25.12.2024"])).toEqual({
      dates: [local("12-25"), utc("03-04"), utc("12-25")],
      warnings: [warning('the dates in "due" have both orders')],
    });
  });

  test("a column with both orders does not settle a date with slashes", async () => {
    expect(await failure(loadColumn(["12/25/2024", "04/03/2024", "25.12.2024"]))).toMatch(/YYYY-MM-DD/);
  });

  test("slashes do not settle the order of dots", async () => {
    expect(await loadColumn(["12/25/2024", "04.03.2024"])).toEqual({
      dates: [local("12-25"), utc("03-04")],
      warnings: [warning('the dates in "due" were read day first')],
    });
  });

  test("a day that does not exist shows no order", async () => {
    const { dates } = await loadColumn(["02.30.2024", "04.03.2024"], date.catch(utc("01-01")));
    expect(dates).toEqual([utc("01-01"), utc("03-04")]);
  });

  test("a month-first column takes no date with a short year first", async () => {
    expect(await failure(loadColumn(["12.25.24", "45.03.04"]))).toMatch(/expected a date/);
  });

  test("z.date() reads no date month first", async () => {
    expect(await failure(loadColumn(["12.25.2024", "04.03.2024"], z.date()))).toMatch(/expected a date/);
    expect(
      await loadRows({ start: z.date(), end: date }, [{ start: "04.03.2024", end: "12.25.2024" }]),
    ).toEqual({
      value: [{ start: utc("03-04"), end: local("12-25") }],
      warnings: [warning('the dates in "start" were read day first')],
    });
  });

  test("a column that shows no order follows the others, with a warning", async () => {
    expect(await loadRows({ start: date, end: date }, [{ start: "04.03.2024", end: "12.25.2024" }])).toEqual({
      value: [{ start: local("04-03"), end: local("12-25") }],
      warnings: [warning('the dates in "start" do not show their order, and were read month first')],
    });
  });

  test("columns that show different orders each keep their own", async () => {
    const rows = [
      { us: "12.25.2024", de: "25.12.2024", other: "04.03.2024" },
      { us: "04.03.2024", de: "04.03.2024", other: "04.03.2024" },
    ];
    expect(await loadRows({ us: date, de: date, other: date }, rows)).toEqual({
      value: [
        { us: local("12-25"), de: utc("12-25"), other: utc("03-04") },
        { us: local("04-03"), de: utc("03-04"), other: utc("03-04") },
      ],
      warnings: [warning('the dates in "other" were read day first')],
    });
  });

  test("text that is not in a date field shows no order", async () => {
    const rows = [{ due: "04.03.2024", build: "1.15.2024", dropped: "1.16.2024" }];
    expect(await loadRows({ due: date, build: z.string() }, rows)).toEqual({
      value: [{ due: utc("03-04"), build: "1.15.2024" }],
      warnings: [],
    });
  });

  test("a key in another spelling is in its field's column", async () => {
    const rows = [{ dueAt: "04/03/2024" }, { dueAt: "12/25/2024" }];
    expect(await loadRows({ due_at: date }, rows)).toEqual({
      value: [{ due_at: local("04-03") }, { due_at: local("12-25") }],
      warnings: [],
    });
  });
});

test("a list of dates is a column", async () => {
  expect(await loadWithWarnings("yml", z.array(date), "[04.03.2024, 12.25.2024]")).toEqual({
    value: [local("04-03"), local("12-25")],
    warnings: [],
  });
});

import { defineFile, MockInstallation } from "dbx-tools-config/installation";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { install, installationError, KINDS } from "../support.ts";
import { type Extension, loadWithWarnings as load } from "./support.ts";

function naming(key: string, field: string): unknown {
  return expect.stringContaining(`${JSON.stringify(key)} resembles ${field},`);
}

const optional = (name: string) => z.object({ [name]: z.string().optional() });
const rows = (shape: z.ZodRawShape) => z.array(z.object(shape));
const jobs = z.object({ job_ids: z.array(z.int()).default([]) });
const flags = z.object({ dry_run: z.boolean().default(true) });
const budgets = rows({ id: z.int(), budget: z.number().default(0), costCentre: z.int().optional() });

describe("a resemblance", () => {
  test.each<[Extension, string, z.ZodType, unknown, string, string]>([
    ["json", '{ "job_id": 7 }', jobs, { job_ids: [] }, "job_id", "job_ids"],
    ["json", '{ "$schema": "x" }', optional("schema"), {}, "$schema", "schema"],
    ["json", '{ "model": "x" }', optional("mode"), {}, "model", "mode"],
    ["json", '{ "error": null, "errors": [1] }', optional("error"), {}, "errors", "error"],
    ["yml", "_dry_run: false", flags, { dry_run: true }, "_dry_run", "dry_run"],
    ["yml", "_owner: x", optional("owner"), {}, "_owner", "owner"],
    ["yml", "dry_rnu: no", flags, { dry_run: true }, "dry_rnu", "dry_run"],
    ["yml", "Dry run (all): no", flags, { dry_run: true }, "Dry run (all)", "dry_run"],
    ["yml", "dry_run:\ndryRun: no", flags, { dry_run: true }, "dryRun", "dry_run"],
    ["yml", "- model: a\n- model: b", z.array(optional("mode")), [{}, {}], "model", "mode"],
    [
      "csv",
      "Order ID,n\n1,2\n3,4",
      rows({ id: z.int().optional(), n: z.int() }),
      [{ n: 2 }, { n: 4 }],
      "Order ID",
      "id",
    ],
  ])("in the %s file %j is one warning", async (extension, text, schema, value, key, field) => {
    expect(await load(extension, schema, text)).toEqual({ value, warnings: [naming(key, field)] });
  });

  test.each([
    ...["budgte", "Budget (EUR)", "budget [k€]", "Total budget", "BUDGET_EUR", "Budget, net"].map((name) => [
      name,
      "budget",
    ]),
    ["Cost centre (new)", "costCentre"],
    ["Cost", "costCentre"],
  ])("of the header %s to %s is a warning", async (name, field) => {
    expect(await load("csv", budgets, `id;${name}\n1;5`)).toEqual({
      value: [{ id: 1, budget: 0 }],
      warnings: [naming(name, field)],
    });
  });

  test("is all that two spellings of one field are", async () => {
    expect(await load("yml", flags, "dry-run: no\ndryRun: no")).toEqual({
      value: { dry_run: true },
      warnings: [naming("dry-run", "dry_run"), naming("dryRun", "dry_run")],
    });
  });

  test.each<[Extension, string, z.ZodType]>([
    ["yml", "cots: 1", z.object({ cost: z.int() })],
    ["json", '{ "a": [{ "cots": 1 }] }', z.object({ a: rows({ cost: z.int() }) })],
    ["csv", "id,cots\n1,2", rows({ id: z.int(), cost: z.int() })],
    ["csv", "other;cots\n1;2", rows({ cost: z.int() })],
  ])("to a required field is named in the error for the %s file %j", async (extension, text, schema) => {
    const { code, message } = await installationError(load(extension, schema, text));
    expect({ code, message }).toEqual({ code: "INVALID_FILE", message: naming("cots", "cost") });
  });

  test("is rejected by z.strictObject, like any unknown key", async () => {
    const { message } = await installationError(load("yml", jobs.strict(), "job_id: 7"));
    expect(message).toMatch(/Unrecognized key: "job_id"/);
  });
});

test.each<[Extension, string, z.ZodType, unknown]>([
  ["yml", "Dry-Run: no", flags, { dry_run: false }],
  ["yml", "dryRun:", flags, { dry_run: true }],
  ["yml", "dry_run: no\ndry_rnu: yes", flags, { dry_run: false }],
  ["yml", "My Flags: { dryRun: no }", z.object({ my_flags: flags }), { my_flags: { dry_run: false } }],
  ["yml", "error_count: 1", optional("error"), {}],
  [
    "yml",
    "v: a\nmodel: b",
    z.union([optional("mode").extend({ v: z.literal(["a", "b"]), w: z.int() }), optional("v")]),
    { v: "a" },
  ],
  ["csv", "id,Budget (EUR),budget\n1,5,", budgets, [{ id: 1, budget: 0 }]],
  ["csv", "id,Budgeted by\n1,5", budgets, [{ id: 1, budget: 0 }]],
  ["csv", '"Cost\nCentre",id\n5,1', budgets, [{ id: 1, budget: 0, costCentre: 5 }]],
  ["csv", 'Title\r\n\r\nid;"Cost\r\nCentre";budget\r\n1;5;2', budgets, [{ id: 1, budget: 2, costCentre: 5 }]],
  ["csv", '"Cost\nCentre"\n5', rows({ cost_centre: z.int() }), [{ cost_centre: 5 }]],
])("the %s file %j loads without a warning", async (extension, text, schema, value) => {
  expect(await load(extension, schema, text)).toEqual({ value, warnings: [] });
});

describe("a key that spells a field, but has an invalid value", () => {
  const nested = z.object({ my_flags: flags.optional() });

  test.each<[Extension, string, z.ZodType, unknown, string, string]>([
    ["yml", "dryRun: ture", flags, { dry_run: true }, "dryRun", "dry_run"],
    ["json", '{ "Dry Run": "ture" }', flags, { dry_run: true }, "Dry Run", "dry_run"],
    ["json", '{ "userName": { "a": 1 } }', optional("username"), {}, "userName", "username"],
    ["yml", "jobIds: [1, x]", jobs, { job_ids: [] }, "jobIds", "job_ids"],
    ["yml", "maxRuns: 11", z.object({ max_runs: z.int().max(10).optional() }), {}, "maxRuns", "max_runs"],
    ["yml", "dryRun: ture", z.object({ dry_run: z.coerce.boolean().optional() }), {}, "dryRun", "dry_run"],
    ["yml", "myFlags: { dry_run: ture }", nested, {}, "myFlags", "my_flags"],
    ["yml", "myFlags: { dryRun: ture }", nested, { my_flags: { dry_run: true } }, "dryRun", "dry_run"],
    [
      "yml",
      "- dryRun: a\n- dryRun: b",
      z.array(flags),
      [{ dry_run: true }, { dry_run: true }],
      "dryRun",
      "dry_run",
    ],
  ])(
    "in the %s file %j is one warning, without the value",
    async (extension, text, schema, value, key, field) => {
      const warning = `In /Users/mock/.mock/a.${extension}, the key "${key}" has an invalid value for ${field}, so it was ignored.`;
      expect(await load(extension, schema, text)).toEqual({ value, warnings: [warning] });
    },
  );

  test("is named in the error if the field is required", async () => {
    const { message } = await installationError(
      load("yml", z.object({ dry_run: z.boolean() }), "dryRun: ture"),
    );
    expect(message).toContain('the key "dryRun" has an invalid value for dry_run');
  });
});

test("a row under a header of two lines is located by its own line", async () => {
  const { message } = await installationError(load("csv", budgets, 'id,"Cost\nCentre"\n1,x'));
  expect(message).toContain("line 3 (row 1), column costCentre");
});

describe("a warning", () => {
  function spyOnWarnings() {
    const emitWarning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    onTestFinished(() => emitWarning.mockRestore());
    return emitWarning;
  }

  test.each(KINDS)("names the file, and goes to onWarning or else to the process (%s)", async (kind) => {
    const { installation, folder } = await install(kind, { "a.json": '{ "job_id": 7 }' });
    const type = defineFile({ file: "a.json", schema: jobs });
    const [emitWarning, onWarning] = [spyOnWarnings(), vi.fn<(message: string) => void>()];
    await installation.loadOrDefault(type, { onWarning });
    await installation.load(type);
    const message = `In ${folder}/a.json, the key "job_id" resembles job_ids, but was not read as that field.`;
    expect(onWarning.mock.calls).toEqual([[message]]);
    expect(emitWarning.mock.calls).toEqual([[message]]);
  });

  test("is not given when save reads its own output back", async () => {
    const type = defineFile({ file: "a.csv", schema: z.array(optional("mode").loose()) });
    const emitWarning = spyOnWarnings();
    await new MockInstallation().save(type, [{ model: "x" }]);
    expect(emitWarning).not.toHaveBeenCalled();
  });
});

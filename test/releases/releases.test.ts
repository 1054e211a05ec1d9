// The parts of `npm run test:releases` that decide whether it passes.
import { describe, expect, test } from "vitest";
import { problemsWith, problemsWithCounts } from "./compare.ts";
import type { Difference } from "./differences.ts";
import { applyEdit } from "./edits.ts";
import { matchesRecorded, summarize, toRecorded } from "./failure.ts";
import { Reworder } from "./reword.ts";
import type { Outcome } from "./run.ts";

describe("a rewording", () => {
  const rewordings = { "was refused.": 'is "bad" ($1/`2`).', refused: "rejected", rejected: "denied" };

  test.each([
    ["f('It was refused.')", 'f("It is \\"bad\\" ($1/`2`).")'],
    ["f(`${a} was refused. ${b} refused`)", 'f(`${a} is "bad" (\\$1/\\`2\\`). ${b} rejected`)'],
    ["f(/^It was refused\\.$/i)", 'f(/^It is "bad" \\(\\$1\\/`2`\\)\\.$/i)'],
    ["f(/a.*refused|rejected/)", "f(/a.*rejected|denied/)"],
    ['test.each(["refused"])("refused", refused)', 'test.each(["rejected"])("refused", refused)'],
  ])("turns %s into %s", (source, wanted) => {
    expect(new Reworder(rewordings).reword("a.ts", source)).toBe(wanted);
  });

  test.each(["f(`a\\nrefused\nb`)", "f(`refused\nb\\\nc`)"])("moves no line of %j", (source) => {
    const reworded = new Reworder(rewordings).reword("a.ts", source);
    expect(reworded).toContain("rejected");
    expect(reworded.split("\n")).toHaveLength(source.split("\n").length);
  });

  test("that no test has is reported", () => {
    const reworder = new Reworder(rewordings);
    expect(reworder.reword("a.json", '{ "a": "refused" }')).toBe('{ "a": "rejected" }');
    expect(reworder.unused).toEqual(["was refused.", "rejected"]);
  });
});

describe("an edit", () => {
  const edited = (from: string, to: string): string =>
    applyEdit("a.ts", "one(\n1);\ntwo(1);", { in: [], from, to });

  test("replaces its text as it is, and moves no line", () => {
    expect(edited("one(\n1)", "$&()")).toBe("$&()\n;\ntwo(1);");
    expect(() => edited("two", "\ntwo")).toThrow("may not add lines");
  });

  test("must match exactly once", () => {
    expect(() => edited("three", "")).toThrow("is there 0 times");
    expect(() => edited("1", "")).toThrow("is there 2 times");
  });
});

describe("a recorded failure", () => {
  test("has the test's own line, the message and what the diff changed", () => {
    const stacks = [7, 42].map((line) => ({ file: "abc/test/a.ts", line, column: 1, method: "" }));
    const diff = '- Expected\n+ Received\n\n  [\n    "a",\n+   "b",\n  ]';
    expect(summarize({ message: "not\nequal", diff, stacks })).toBe('line 42: not equal + "b",');
  });

  test("leaves out what differs between runs, and nothing else", () => {
    const failure = (status: number, port: number, id: string, day: number): string =>
      `line 3: got ${status} (a.b) from 127.0.0.1:${port} for conn_${id.repeat(16)} at 2026-01-${day}T10:00:00.000Z`;
    const recorded = toRecorded(failure(503, 4001, "a1", 11));
    expect(matchesRecorded(failure(503, 4002, "2b", 12), recorded)).toBe(true);
    expect(matchesRecorded(failure(500, 4001, "a1", 11), recorded)).toBe(false);
    expect(matchesRecorded(failure(503, 4001, "a1", 11).replace("line 3", "line 31"), recorded)).toBe(false);
  });

  test("is cut short if it is long, and still matches", () => {
    const failure = "at 127.0.0.1:4001 ".repeat(100).trim();
    expect(toRecorded(failure).length).toBeLessThan(310);
    expect(matchesRecorded(failure, toRecorded(failure))).toBe(true);
  });
});

const file = "abc/test/a.test.ts";
const name = `${file} > adds`;
const all = (): boolean => true;

function ran(state: Outcome["state"], failure = "line 3: expected 2 to be 1"): Outcome[] {
  return [{ test: name, state, source: file, failure, details: failure }];
}

describe("the list of differences", () => {
  const tests = { [name]: "line 3: expected <any> to be 1" };
  const listed: Difference[] = [{ reason: "counts something that grew", change: "", tests }];

  test("excuses a failure that it has, and gives the line for any other", () => {
    expect(problemsWith(ran("failed"), listed, all)).toEqual([]);
    expect(problemsWith(ran("failed"), [], all).at(-1)).toContain(`"${name}": "line 3: expected 2 to be 1",`);
  });

  test.each(["line 2: expected 2 to be 1", "line 3: It timed out.", "line 3: expected 2 to be 1 AND more"])(
    "does not excuse the same test for %j",
    (failure) => {
      expect(problemsWith(ran("failed", failure), listed, all)).toEqual([
        expect.stringContaining("FAILED IN ANOTHER WAY"),
        expect.stringContaining(`"${name}": "${failure}",`),
      ]);
    },
  );

  test("may not have a test that passes or does not exist, unless its file was filtered out", () => {
    for (const outcomes of [ran("passed"), ran("left out"), []])
      expect(problemsWith(outcomes, listed, all)).toEqual([expect.stringMatching(/Delete[^]*adds/)]);
    expect(problemsWith([], listed, () => false)).toEqual([]);
  });
});

describe("the count of a file's tests", () => {
  const counts = { [file]: 2 };
  const problemsOf = (...outcomes: Outcome[][]): string[] =>
    problemsWithCounts({ files: [file], outcomes: outcomes.flat() }, counts, all);

  test("takes tests that passed or failed, and may be exceeded", () => {
    expect(problemsOf(ran("passed"), ran("failed"))).toEqual([]);
    expect(problemsOf(ran("passed"), ran("passed"), ran("passed"))).toEqual([]);
  });

  test("is missed if a test was left out or skipped", () => {
    for (const second of [ran("left out"), []]) {
      expect(problemsOf(ran("passed"), second)).toEqual([
        `TOO FEW ${file}: 1 of 2 tests ran.`,
        expect.stringContaining(`"${file}": 1,`),
      ]);
    }
  });

  test("is missed if the file was not found, unless it was filtered out", () => {
    const nothing = { files: [], outcomes: [] };
    expect(problemsWithCounts(nothing, counts, all)[0]).toContain("0 of 2");
    expect(problemsWithCounts(nothing, counts, () => false)).toEqual([]);
  });

  test("must be recorded", () => {
    expect(problemsWithCounts({ files: [file], outcomes: ran("passed") }, {}, all)).toEqual([
      expect.stringContaining(`"${file}": 1,`),
    ]);
  });
});

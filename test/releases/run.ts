import { availableParallelism } from "node:os";
import { join, relative } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { TestError } from "vitest";
import { createVitest, type TestModule } from "vitest/node";
import { LongestFirst } from "../support/longest-first.ts";
import { summarize } from "./failure.ts";
import { NOT_PUBLIC, RESET } from "./stage.ts";

export interface Outcome {
  /** `commit/file > suite > title`. A file or a suite has an outcome only if it fails outside any test. */
  test: string;
  state: "passed" | "failed" | "left out";
  /** `commit/file` of the code that failed, which may be a suite that the test file imports. */
  source: string;
  /** How it failed, in one line. */
  failure: string;
  /** How it failed, in full. */
  details: string;
}

/** Stands in for the name of a test, for an uncaught error. */
export const OUTSIDE_TESTS = "An error outside any test";

interface RunOptions {
  commits: string[];
  isWanted: (file: string) => boolean;
  /** Runs one file at a time, each in a new process. Otherwise files share processes, which load the package once. */
  isAlone: boolean;
}

export interface Run {
  files: string[];
  outcomes: Outcome[];
}

/** Runs the staged test files that `isWanted` takes, each with its own release's set-up. */
export async function runTests(folder: string, { commits, isWanted, isAlone }: RunOptions): Promise<Run> {
  const vitest = await createVitest("test", {
    config: false,
    root: folder,
    watch: false,
    // Twice the cores keeps them busy while tests wait.
    maxWorkers: isAlone ? 1 : Math.min(2 * availableParallelism(), 8),
    sequence: { sequencer: LongestFirst },
    reporters: [{ onTestModuleEnd: printProgress }],
    projects: commits.map((commit) => ({
      test: {
        name: commit,
        root: join(folder, commit),
        include: ["test/**/*.test.ts"],
        setupFiles: [RESET, "test/setup.ts"],
        sequence: { setupFiles: "list" },
        isolate: isAlone,
        // Many tests provoke a warning. They still get the event.
        execArgv: ["--no-warnings"],
        // Twice the releases' own, since each worker has half a core.
        testTimeout: 60_000,
        hookTimeout: 60_000,
      },
    })),
  });
  try {
    await vitest.standalone();
    const files = await vitest.globTestSpecifications();
    const wanted = files.filter(({ moduleId }) => isWanted(moduleId.slice(folder.length + 1)));
    const { testModules, unhandledErrors } = await vitest.runTestSpecifications(wanted);
    const outcomes = [
      ...testModules.flatMap((file) => outcomesOf(folder, file)),
      ...unhandledErrors.map((error) => outcomeOf(folder, OUTSIDE_TESTS, [error as TestError])),
    ];
    return { files: testModules.map(nameOf), outcomes };
  } finally {
    await vitest.close();
  }
}

const nameOf = (file: TestModule): string => `${file.project.name}/${file.relativeModuleId}`;

function printProgress(file: TestModule): void {
  console.log(`${(file.diagnostic().duration / 1000).toFixed(1).padStart(5)} s  ${nameOf(file)}`);
}

function outcomesOf(folder: string, file: TestModule): Outcome[] {
  const outcomes = file.errors().length > 0 ? [outcomeOf(folder, nameOf(file), file.errors())] : [];
  for (const suite of file.children.allSuites())
    if (suite.errors().length > 0)
      outcomes.push(outcomeOf(folder, `${nameOf(file)} > ${suite.fullName}`, suite.errors()));
  for (const test of file.children.allTests()) {
    const { state, errors = [] } = test.result();
    if (state === "skipped") continue;
    const name = `${nameOf(file)} > ${test.fullName}`;
    outcomes.push(
      outcomeOf(folder, name, state === "pending" ? [{ message: "It did not finish." }] : errors),
    );
  }
  return outcomes;
}

function outcomeOf(folder: string, test: string, errors: readonly TestError[]): Outcome {
  const inOldTests = (error: TestError): TestError => ({
    ...error,
    stacks: (error.stacks ?? [])
      .map((frame) => ({ ...frame, file: relative(folder, frame.file) }))
      .filter(({ file }) => /^\w+\/test\//.test(file)),
    cause: error.cause && inOldTests(error.cause),
  });
  const own = errors.map(inOldTests);
  const details = stripVTControlCharacters(own.map(describe).join("\n"));
  const failedState = details.includes(NOT_PUBLIC) ? "left out" : "failed";
  return {
    test,
    state: errors.length === 0 ? "passed" : failedState,
    source: own[0]?.stacks?.at(-1)?.file ?? test.split(" > ")[0]!,
    failure: own.map(summarize).join(" AND "),
    details,
  };
}

function describe({ message, diff, stacks = [], cause }: TestError): string {
  const places = stacks.map(({ file, line }) => `at ${file}:${line}`);
  return [message, diff, ...places, cause && describe(cause)].filter(Boolean).join("\n");
}

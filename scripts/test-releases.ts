// Runs each earlier release's own tests of the public API against today's build.
//
//   npm run test:releases -- [--require-history] [commit…] [part of a test file's path…]
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { asLines, fileOf, LIST, problemsWith, problemsWithCounts } from "../test/releases/compare.ts";
import counts from "../test/releases/counts.json" with { type: "json" };
import { DIFFERENCES, REWORDINGS } from "../test/releases/differences.ts";
import { hasCommit } from "../test/releases/history.ts";
import { RELEASES } from "../test/releases/releases.ts";
import { Reworder } from "../test/releases/reword.ts";
import { type Outcome, OUTSIDE_TESTS, type Run, runTests } from "../test/releases/run.ts";
import { stage } from "../test/releases/stage.ts";

const MAX_FILES_RUN_AGAIN = 4;

const { values, positionals } = parseArgs({
  options: { "require-history": { type: "boolean" } },
  allowPositionals: true,
});
const commits = RELEASES.map(({ commit }) => commit);
const wantedCommits = positionals.filter((word) => commits.includes(word));
const wantedPaths = positionals.filter((word) => !commits.includes(word));

function isWanted(file: string): boolean {
  const matches = (parts: string[]): boolean =>
    parts.length === 0 || parts.some((part) => file.includes(part));
  return matches(wantedCommits) && matches(wantedPaths);
}

/** What is wrong with the files of a run that `includes` takes. */
function problemsIn(whole: Run, includes: (file: string) => boolean): string[] {
  const outcomes = whole.outcomes.filter(({ test }) => includes(fileOf(test)));
  const files = whole.files.filter(includes);
  return [
    ...problemsWith(outcomes, DIFFERENCES, includes),
    ...problemsWithCounts({ files, outcomes }, counts, includes),
  ];
}

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

const missing = commits.filter((commit) => !hasCommit(commit));
if (missing.length > 0) {
  const cause = `This copy has no history for ${missing.join(" and ")}. Use a full clone, or run \`git fetch --unshallow\`.`;
  if (values["require-history"]) fail(cause);
  console.log(`Skipped the tests of earlier releases. ${cause}`);
  process.exit(0);
}

const temporary = realpathSync(mkdtempSync(join(tmpdir(), "dbx-releases-")));
process.on("exit", () => rmSync(temporary, { recursive: true, force: true }));

const reworder = new Reworder(REWORDINGS);
const releases = RELEASES.filter(
  ({ commit }) => wantedCommits.length === 0 || wantedCommits.includes(commit),
);
const edits = DIFFERENCES.flatMap((difference) => difference.edits ?? []);
const strays = edits.flatMap((edit) => edit.in).filter((file) => !commits.includes(file.split("/")[0]!));
if (strays.length > 0)
  fail(`In ${LIST}, these files must start with a release's commit:\n${asLines(strays)}`);

const folder = await stage(temporary, { releases, edits, reworder });
if (releases.length === RELEASES.length && reworder.unused.length > 0) {
  fail(`No old test has these texts within one string or regular expression.
Shorten them to what the test has, or delete them from REWORDINGS in ${LIST}:
${asLines(reworder.unused)}`);
}

// In the repository, a child process of a test would resolve the package's name to src/.
process.chdir(folder);
const staged = releases.map(({ commit }) => commit);
let run = await runTests(folder, { commits: staged, isWanted, isAlone: false });
if (run.files.length === 0) fail(`No test file of an earlier release matches: ${positionals.join(" ")}`);

// An old test cannot be mended if it fails on a busy machine, or after another file. Many failures are not chance.
const troubled = run.files.filter((file) => problemsIn(run, (other) => other === file).length > 0);
if (run.files.length > 1 && troubled.length > 0 && troubled.length <= MAX_FILES_RUN_AGAIN) {
  const isTroubled = (file: string): boolean => troubled.includes(file);
  const findings = problemsIn(run, isTroubled).filter((problem) => /^(FAILED|TOO FEW) /.test(problem));
  const headlines = findings.map((problem) => problem.split("\n", 2).join("\n"));
  console.log(
    ["", ...headlines, `Repeating ${troubled.join(", ")} alone. Only this result counts.`].join("\n"),
  );
  const again = await runTests(folder, { commits: staged, isWanted: isTroubled, isAlone: true });
  const others = run.outcomes.filter(({ test }) => !isTroubled(fileOf(test)));
  run = { files: run.files, outcomes: [...others, ...again.outcomes] };
}

const problems = problemsIn(run, (file) => isWanted(file) || file === OUTSIDE_TESTS);
for (const problem of problems) console.log(`\n${problem}`);

const count = (state: Outcome["state"]): number =>
  run.outcomes.filter((outcome) => outcome.state === state).length;
console.log(
  `\n${count("passed")} passed, ${count("failed")} differ, and ${count("left out")} use internals and were left out.`,
);
console.log(
  problems.length === 0 ? "Every difference is expected." : "That is not what test/releases/ expects.",
);
process.exitCode = problems.length === 0 ? 0 : 1;

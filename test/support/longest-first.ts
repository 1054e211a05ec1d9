import { BaseSequencer, type TestSpecification } from "vitest/node";

/** These files mostly wait, on locks, shutdowns and child processes. If one started last, the run would wait for it alone. */
const LONGEST = /connections\/directory|server\/operations|formats\/memory|\/cli\//;

export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONGEST.test(moduleId) ? 0 : 1);
    // A worker is reused only within a project, so each project's files stay together.
    return (await super.sort(files)).toSorted(
      (a, b) => a.project.name.localeCompare(b.project.name) || rank(a) - rank(b),
    );
  }
}

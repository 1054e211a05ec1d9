export interface Release {
  commit: string;
  /** Where the release kept the source of an import path: "" is the root, and "pool" is `/pool`. */
  sourceOf(entry: string): string;
  /** The documentation whose examples its tests run. */
  pages?: string[];
}

/** The releases whose tests must still pass. */
export const RELEASES: Release[] = [
  { commit: "ca2e19e", sourceOf: (entry) => `src/${entry}/index.ts` },
  { commit: "d2c12b4", sourceOf: (entry) => `src/exports/${entry || "root"}.ts` },
  {
    commit: "b4bd1fa",
    sourceOf: (entry) => `src/exports/${entry || "root"}.ts`,
    pages: ["README.md", "docs"],
  },
];

/** Folders of a release's test/ that are not run. */
export const LEFT_OUT: string[] = [
  // These test the repository, and not the package.
  "api",
  "codegen",
  "releases",
  // These need another program.
  "redis",
  "postgres",
  "browser",
  "python",
  "nginx",
  "spark",
  "hosts",
];

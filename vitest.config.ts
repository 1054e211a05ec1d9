import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { LongestFirst } from "./test/support/longest-first.ts";

const source = fileURLToPath(new URL("src/exports", import.meta.url));

// These folders of test/ need another program. Each runs alone, with its name as `--mode`.
const APART = ["redis", "postgres", "browser", "python", "nginx", "spark", "hosts"];

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^dbx-tools-config$/, replacement: `${source}/root.ts` },
      { find: /^dbx-tools-config\/(\w+)$/, replacement: `${source}/$1.ts` },
    ],
  },
  test: {
    include: [APART.includes(mode) ? `test/${mode}/*.test.ts` : "test/**/*.test.ts"],
    exclude: APART.filter((name) => name !== mode).map((name) => `test/${name}/**`),
    globalSetup: [
      "test/global-setup.ts",
      ...(["spark", "hosts"].includes(mode) ? [`test/${mode}/global-setup.ts`] : []),
    ],
    setupFiles: ["test/setup.ts"],
    // A worker keeps its libraries loaded from one file to the next. test/setup.ts gives each file fresh copies of ours.
    isolate: false,
    // More than there are cores, since many tests wait on sockets and timers.
    maxWorkers: Math.min(availableParallelism() + (APART.includes(mode) ? 1 : 2), 8),
    sequence: { sequencer: LongestFirst },
    testTimeout: 30_000,
    chaiConfig: { truncateThreshold: 300 },
    hookTimeout: 30_000,
  },
}));

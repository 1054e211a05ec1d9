import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = fileURLToPath(new URL("src", import.meta.url));

// `--mode redis` runs the tests that need redis-server, and only those.
export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^dbx-tools-config$/, replacement: `${source}/index.ts` },
      { find: /^dbx-tools-config\/(\w+)$/, replacement: `${source}/$1/index.ts` },
    ],
  },
  test: {
    include: [mode === "redis" ? "test/redis/*.test.ts" : "test/**/*.test.ts"],
    exclude: mode === "redis" ? [] : ["test/redis/**"],
    setupFiles: ["test/setup.ts"],
    testTimeout: 30_000,
    hookTimeout: 30_000,
  },
}));

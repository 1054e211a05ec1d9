// Bundles each entry point, with shared code in chunks: Node takes about a millisecond to load each module.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { relative, resolve } from "node:path";
import { build, type Plugin } from "esbuild";
import { root, sources } from "./manifest.ts";

process.chdir(root);
rmSync("dist", { recursive: true, force: true });

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json", "--emitDeclarationOnly"], {
  stdio: "inherit",
});

// esbuild cuts a chunk wherever entry points differ in what they use. If all use the whole core, it stays one file.
const wholeCore: Plugin = {
  name: "whole-core",
  setup(builder) {
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (
        !/^src.(?:schemas|transport|auth|config|pool|connections|mcp|server|cli)\b/.test(relative(root, path))
      )
        return undefined;
      const core = JSON.stringify(resolve("src/exports/core.ts"));
      return { contents: `${readFileSync(path, "utf8")}\nimport ${core};`, loader: "ts" };
    });
  },
};

await build({
  plugins: [wholeCore],
  logOverride: { "ignored-bare-import": "silent" },
  entryPoints: sources,
  outbase: "src",
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20.19",
  tsconfig: "tsconfig.build.json",
});

// Lays out a folder in which old tests meet today's package as a user's program would: installed, and by name.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { bundle } from "../../scripts/bundle.ts";
import { root } from "../../scripts/manifest.ts";
import type { Edit } from "./differences.ts";
import { applyEdit, keepingLines } from "./edits.ts";
import { unpack } from "./history.ts";
import { LEFT_OUT, type Release } from "./releases.ts";
import type { Reworder } from "./reword.ts";

/** What an old test throws when it uses something that the package does not export. */
export const NOT_PUBLIC = "This test uses the release's internals.";

/** The copy of reset.ts in each release's folder. */
export const RESET = "reset.ts";

interface StageOptions {
  releases: Release[];
  edits: Edit[];
  reworder: Reworder;
}

/** Builds today's package once, and unpacks each release's tests beside it. Returns the folder that has them. */
export async function stage(temporary: string, { releases, edits, reworder }: StageOptions): Promise<string> {
  symlinkSync(join(root, "node_modules"), join(temporary, "node_modules"), "junction");
  const folder = join(temporary, "releases");
  const installed = join(folder, "node_modules", manifest.name);
  await bundle(join(installed, "dist"));
  for (const path of ["package.json", ...manifest.files.filter((path) => path !== "dist")])
    cpSync(join(root, path), join(installed, path), { recursive: true });

  const command = join(installed, manifest.bin["dbx-tools-config"]);
  for (const release of releases) {
    const project = join(folder, release.commit);
    unpackTests(release, project);
    forwardEntryPoints(release, project);
    edit(join(project, "test/support/command.ts"), (source) => runInstalledCommand(source, command));
    cpSync(new URL("./reset.ts", import.meta.url), join(project, RESET));
    cpSync(new URL("./reuse-roots.ts", import.meta.url), join(project, "reuse-roots.ts"));
    for (const change of edits)
      for (const file of change.in.filter((path) => path.startsWith(`${release.commit}/`)))
        edit(join(folder, file), (source) => applyEdit(file, source, change));
    for (const path of readdirSync(join(project, "test"), { recursive: true, encoding: "utf8" })) {
      // The fake workspace speaks for Databricks, and the fixtures are what users stored: neither has our wording.
      if (/^(fake-workspace|fixtures)\b/.test(path) || !/\.ts$|^cases.[\w-]+\.json$/.test(path)) continue;
      edit(join(project, "test", path), (source) => reworder.reword(path, withoutInternals(source)));
    }
  }
  return folder;
}

function unpackTests({ commit, pages = [] }: Release, project: string): void {
  // The tests compare `--version` with the package.json beside them.
  write(join(project, "package.json"), JSON.stringify({ type: "module", version: manifest.version }));
  unpack(commit, ["test", ...pages], project);
  for (const name of LEFT_OUT) rmSync(join(project, "test", name), { recursive: true, force: true });
}

/** A few tests give a child process the path of an entry point's source. That file now re-exports today's. */
function forwardEntryPoints(release: Release, project: string): void {
  for (const path of Object.keys(manifest.exports).filter((path) => !path.endsWith(".json")))
    write(
      join(project, release.sourceOf(path.slice(2))),
      `export * from "${manifest.name}${path.slice(1)}";`,
    );
}

/** A release bundles its command on first use. This makes it start today's `bin` instead. */
function runInstalledCommand(source: string, command: string): string {
  return source
    .replace("let isBuilt = false", "let isBuilt = true")
    .replace('inject("bundleDirectory")', '""')
    .replace("if (!existsSync(dist)) await buildDist();", "")
    .replace(/join\(outdir, "main.mjs"\)|join\(dist, "cli\/main.js"\)/, () => JSON.stringify(command));
}

/** Replaces what is imported from src/, codegen/ or scripts/ with values that throw `NOT_PUBLIC` when used. */
function withoutInternals(source: string): string {
  const imports = /^import \{([^}]+)\} from "(?:\.\.\/)+(?:src|codegen|scripts)\/.+";/gm;
  const reject = `function () { throw new Error(${JSON.stringify(NOT_PUBLIC)}); }`;
  const standIn = `new Proxy(${reject}, { get: ${reject}, ownKeys: ${reject} })`;
  return source.replace(imports, (statement, list: string) => {
    const names = Array.from(list.matchAll(/(\w+)\s*(?:,|$)/g), ([, name]) => name);
    return keepingLines(statement, names.map((name) => `const ${name} = ${standIn};`).join(" "));
  });
}

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function edit(path: string, change: (source: string) => string): void {
  writeFileSync(path, change(readFileSync(path, "utf8")));
}

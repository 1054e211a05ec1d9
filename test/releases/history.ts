import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { root } from "../../scripts/manifest.ts";

/** False in a shallow clone, and in a copy without git's files. */
export function hasCommit(commit: string): boolean {
  return spawnSync("git", ["cat-file", "-e", commit], { cwd: root }).status === 0;
}

/** Writes files and folders, as the commit had them, into `folder`. */
export function unpack(commit: string, paths: string[], folder: string): void {
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync("git", ["archive", commit, ...paths], { cwd: root, maxBuffer: Infinity });
  execFileSync("tar", ["-xf", "-"], { cwd: folder, input: archive });
}

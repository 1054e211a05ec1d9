// Installs the hosts into a cache that later runs reuse. They are too large for devDependencies.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    hostScripts: { codex: string; gemini: string };
    hostPrograms: { claude: string; copilot: string };
  }
}

const CACHE = join(homedir(), ".cache/dbx-tools-config");

export default async function setup(project: TestProject): Promise<void> {
  const [codex, gemini, claude, copilot] = await Promise.all([
    install("codex", "@openai/codex", "0.177.3"),
    install("gemini", "@google/gemini-cli", "0.72.0"),
    install("claude", "@anthropic-ai/claude-code", "2.1.358"),
    install("copilot", "@github/copilot", "1.0.102"),
  ]);
  project.provide("hostScripts", { codex: join(codex, ".bin/codex"), gemini: join(gemini, ".bin/gemini") });
  // These two are native programs. Their launchers would keep a signal from them, or need an install script.
  const platform = `${process.platform}-${process.arch}`;
  project.provide("hostPrograms", {
    claude: join(claude, `@anthropic-ai/claude-code-${platform}/claude`),
    copilot: join(copilot, `@github/copilot-${platform}/copilot`),
  });
}

/** Returns its `node_modules`. The folder gets its name last, so an interrupted install is never reused. */
async function install(command: string, name: string, version: string): Promise<string> {
  const folder = join(CACHE, `${command}-${version}`);
  if (!existsSync(folder)) {
    await mkdir(CACHE, { recursive: true });
    const staging = await mkdtemp(`${folder}-`);
    try {
      const flags = ["--prefix", staging, "--ignore-scripts", "--no-audit", "--no-fund"];
      await promisify(execFile)("npm", ["install", ...flags, `${name}@${version}`]);
      await rename(staging, folder);
    } finally {
      await rm(staging, { recursive: true, force: true });
    }
  }
  return join(folder, "node_modules");
}

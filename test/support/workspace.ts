import { rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type Config, WorkspaceClient } from "@databricks/sdk-experimental";
import { onTestFinished, vi } from "vitest";
import { type FakeOptions, FakeWorkspace } from "../fake-workspace/index.ts";

/** A fake workspace that closes when the current test ends. */
export async function startWorkspace(options?: FakeOptions): Promise<FakeWorkspace> {
  const workspace = await FakeWorkspace.start(options);
  onTestFinished(() => workspace.close());
  return workspace;
}

/** The user that the workspace takes `config` for. */
export async function whoAmI(config: Config): Promise<string | undefined> {
  return (await new WorkspaceClient(config).currentUser.me()).userName;
}

/** Writes a file into the temporary HOME for the current test, and returns its path. */
export function writeHomeFile(name: string, text: string, mode = 0o600): string {
  const path = join(process.env.HOME ?? homedir(), name);
  writeFileSync(path, text, { mode, flag: "wx" });
  onTestFinished(() => rmSync(path));
  return path;
}

/** Writes a Databricks config file for the current test, and returns its path. */
export function writeProfiles(
  profiles: Record<string, Record<string, string>>,
  name = ".databrickscfg",
): string {
  const lines = Object.entries(profiles).flatMap(([profile, fields]) => [
    `[${profile}]`,
    ...Object.entries(fields).map(([key, value]) => `${key} = ${value}`),
  ]);
  return writeHomeFile(name, lines.join("\n"));
}

/** Sets variables in `process.env` for the current test. */
export function setProcessEnv(variables: Record<string, string>): void {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

// Runs before each old test file, ahead of its release's own set-up. A worker runs many files, and loads the package and
// its dependencies once. All else starts afresh.
import { vi } from "vitest";
import { reuseRoots } from "./reuse-roots.ts";

vi.resetModules();
vi.useRealTimers();
vi.restoreAllMocks();
vi.unstubAllEnvs();
vi.unstubAllGlobals();

function snapshot() {
  return {
    env: { ...process.env },
    writeToStderr: process.stderr.write.bind(process.stderr),
  };
}

const worker = globalThis as { beforeFirstFile?: ReturnType<typeof snapshot> };
const { env, writeToStderr } = (worker.beforeFirstFile ??= snapshot());

for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
Object.assign(process.env, env);

// The first release had no `logEvent`, so its tests would print a line for every connection and link that they make.
process.stderr.write = (text: string, ...rest: never[]) =>
  /^{"time":"[^"]+","event":/.test(text) || writeToStderr(text, ...rest);

reuseRoots();

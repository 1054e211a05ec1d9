// Runs before each old test file, ahead of its release's own set-up. A worker runs many files, and loads the package and
// its dependencies once. All else starts afresh.
import { syncBuiltinESMExports } from "node:module";
import tls from "node:tls";
import { vi } from "vitest";

vi.resetModules();
vi.useRealTimers();
vi.restoreAllMocks();
vi.unstubAllEnvs();
vi.unstubAllGlobals();

function snapshot() {
  return {
    env: { ...process.env },
    writeToStderr: process.stderr.write.bind(process.stderr),
    createSecureContext: tls.createSecureContext,
  };
}

const worker = globalThis as { beforeFirstFile?: ReturnType<typeof snapshot> };
const { env, writeToStderr, createSecureContext } = (worker.beforeFirstFile ??= snapshot());

for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
Object.assign(process.env, env);

// The first release had no `logEvent`, so its tests would print a line for every connection and link that they make.
process.stderr.write = (text: string, ...rest: never[]) =>
  /^{"time":"[^"]+","event":/.test(text) || writeToStderr(text, ...rest);

// Every pool that trusts the fake workspace has Node parse all public roots again, which took a fifth of a worker's time.
const contexts = new Map<string, tls.SecureContext>();
tls.createSecureContext = (options = {}) => {
  if (Object.keys(options).join() !== "ca") return createSecureContext(options);
  const key = String(options.ca);
  if (!contexts.has(key)) contexts.set(key, createSecureContext(options));
  return contexts.get(key)!;
};
syncBuiltinESMExports();

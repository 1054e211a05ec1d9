import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { configureGlobal } from "fast-check";
import { afterAll, vi } from "vitest";
import { reuseRoots } from "./releases/reuse-roots.ts";

// Our modules hold state, such as the warnings already given, which must not pass from one test file to the next.
vi.resetModules();
reuseRoots();

// The SDK looks for credentials in HOME and the environment: a test must find none of the developer's.
const home = mkdtempSync(join(tmpdir(), "dbx-home-"));
process.env.HOME = home;
for (const name of Object.keys(process.env)) {
  if (/^(DATABRICKS_|ARM_|GOOGLE_|ACTIONS_ID_TOKEN_|SYSTEM_|DBX_TOOLS_|(HTTPS?|NO|ALL)_PROXY$)/i.test(name))
    delete process.env[name];
}
afterAll(() => rmSync(home, { recursive: true, force: true }));

configureGlobal({ seed: Number(process.env.SEED ?? 20_261_221) });

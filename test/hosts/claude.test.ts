// Claude Code, set up by the README's own command.
import type { ChildProcess } from "node:child_process";
import { chmodSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, test, vi } from "vitest";
import { readExample } from "../docs/examples.ts";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { commandLine } from "../support/command.ts";
import { holdStatement, QUERY } from "../support/held.ts";
import { startWorkspace } from "../support/workspace.ts";
import { claude, CLAUDE_OFFLINE, promptClaude } from "./claude.ts";
import type { Host } from "./host.ts";
import { call, converse, type Script } from "./model.ts";
import { type Sandbox, startSandbox } from "./sandbox.ts";

vi.setConfig({ testTimeout: 120_000 });

/** Lays out what `npm install` would, and returns a PATH that has only `claude` and `node`. */
function install({ home }: Sandbox): string {
  const [bin, script] = [join(home, "bin"), commandLine([]).args[0]!];
  for (const folder of [bin, join(home, "node_modules/.bin")]) mkdirSync(folder, { recursive: true });
  chmodSync(script, 0o755);
  symlinkSync(script, join(home, "node_modules/.bin/dbx-tools-config"));
  symlinkSync(inject("hostPrograms").claude, join(bin, "claude"));
  symlinkSync(process.execPath, join(bin, "node"));
  return bin;
}

async function setUp() {
  const [workspace, sandbox] = [await startWorkspace(), await startSandbox()];
  const PATH = install(sandbox);
  await sandbox.exec("/bin/sh", ["-c", readExample("README.md", "claude mcp add")], {
    ...CLAUDE_OFFLINE,
    PATH,
  });
  let child: ChildProcess | undefined;
  const host: Host = {
    ...claude,
    prompt(_sandbox, _server, modelUrl) {
      const running = promptClaude(sandbox, modelUrl, { PATH });
      child = running.child;
      return running;
    },
  };
  return {
    workspace,
    sandbox,
    interrupt: () => child!.kill("SIGINT"),
    run: async <Outcome>(script: Script<Outcome>) =>
      (await converse(host, sandbox, { url: "" }, script)).outcome,
  };
}

function writeProfile(sandbox: Sandbox, { url, identities }: FakeWorkspace): void {
  sandbox.write(".databrickscfg", `[DEFAULT]\nhost = ${url}\ntoken = ${identities.issueToken("ada")}\n`);
}

test("the model is told of a missing profile, and its next call works once there is one", async () => {
  const { workspace, sandbox, run } = await setUp();
  function* script(): Script<string[]> {
    const advice = yield { name: "get_current_user", args: {} };
    writeProfile(sandbox, workspace);
    return [advice, (yield* call("get_current_user")).userName];
  }
  expect(await run(script())).toEqual([expect.stringContaining(".databrickscfg does not exist"), "ada"]);
});

test("interrupting it cancels the statement that it was waiting for", async () => {
  const { workspace, sandbox, run, interrupt } = await setUp();
  writeProfile(sandbox, workspace);
  const statement = holdStatement(workspace);
  const ended = run(call("execute_sql", QUERY)).catch(() => undefined);
  await statement.polled;
  interrupt();
  await Promise.all([statement.cancelled, ended]);
  expect(workspace.requests.at(-1)!.path).toMatch(/s1\/cancel$/);
});

// Runs `dbx-tools-config` as a child process, from the bundle that `npm run build` makes. tsx is far slower to start.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { inject, onTestFinished } from "vitest";
import { bundle } from "../../scripts/bundle.ts";

type Env = Record<string, string>;

const dist = join(inject("bundleDirectory"), "dist");
if (!existsSync(dist)) await buildDist();

/** Workers may build at the same time. Each uses a directory of its own, and the first rename wins. */
async function buildDist(): Promise<void> {
  const staging = `${dist}-${randomUUID()}`;
  await bundle(staging);
  await writeFile(join(staging, "package.json"), JSON.stringify({ type: "module" }));
  await rename(staging, dist).catch((error: unknown) => {
    if (!existsSync(dist)) throw error;
  });
}

/** What to spawn. It gets none of this process's environment but the temporary HOME. */
export function commandLine(args: string[], env: Env = {}) {
  const home = process.env.HOME!;
  return {
    command: process.execPath,
    args: [join(dist, "cli/main.js"), ...args],
    env: { HOME: home, TMPDIR: home, ...env },
    cwd: home,
  };
}

/** Starts the command. It is killed when the current test ends, or whenever `cleanUp` says. */
export function startCommand(
  args: string[],
  env?: Env,
  cleanUp: (kill: () => void) => void = onTestFinished,
) {
  const line = commandLine(args, env);
  const child = spawn(line.command, line.args, line);
  cleanUp(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const)
    child[name].setEncoding("utf8").on("data", (text: string) => (output[name] += text));
  const exited = once(child, "close").then(([code, signal]) => ({ code, signal, ...output }));

  /** Waits until the stream has had a match. */
  function printed(name: keyof typeof output, pattern: RegExp): Promise<RegExpExecArray> {
    return new Promise((resolve, reject) => {
      const look = (): void => {
        const match = pattern.exec(output[name]);
        if (!match) return;
        child[name].off("data", look);
        resolve(match);
      };
      child[name].on("data", look);
      look();
      void exited.then(() => reject(new Error(`It ended without printing ${pattern}:\n${output.stderr}`)));
    });
  }
  return { child, output, exited, printed };
}

/** Runs the command with nothing on its standard input, which makes a stdio server exit. */
export function runWithoutInput(args: string[], env?: Env) {
  const { child, exited } = startCommand(args, env);
  child.stdin.end();
  return exited;
}

/** Starts `mcp --http` on a free port, and waits until it listens. `url` ends in `/mcp`. */
export async function startHttpCommand(...[flags, env, cleanUp]: Parameters<typeof startCommand>) {
  const command = startCommand(["mcp", "--http", ...flags], { PORT: "0", ...env }, cleanUp);
  const [, url = ""] = await command.printed("stderr", /^Listening on (\S+)\n/m);
  return { ...command, url };
}

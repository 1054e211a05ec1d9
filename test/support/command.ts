// Runs `dbx-tools-config` as a child process, bundled as `npm run build` would: tsx takes far longer to start.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { afterAll, onTestFinished } from "vitest";

const root = join(import.meta.dirname, "../..");
// Under node_modules, so that the bundle finds its dependencies.
const outdir = join(root, "node_modules/.cache", `command-${randomUUID()}`);
afterAll(() => rmSync(outdir, { recursive: true, force: true }));

type Env = Record<string, string>;

let isBuilt = false;

/** What to spawn. It gets none of this process's environment but the temporary HOME. */
export function commandLine(args: string[], env: Env = {}) {
  if (!isBuilt) {
    buildSync({
      entryPoints: [join(root, "src/cli/main.ts")],
      outdir,
      outExtension: { ".js": ".mjs" },
      bundle: true,
      splitting: true,
      packages: "external",
      platform: "node",
      format: "esm",
    });
    isBuilt = true;
  }
  const home = process.env.HOME!;
  return {
    command: process.execPath,
    args: [join(outdir, "main.mjs"), ...args],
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

/** Starts `mcp --http` on a free port, and waits until it listens. `url` ends in `/mcp`. */
export async function startHttpCommand(...[flags, env, cleanUp]: Parameters<typeof startCommand>) {
  const command = startCommand(["mcp", "--http", ...flags], { PORT: "0", ...env }, cleanUp);
  const [, url = ""] = await command.printed("stderr", /^Listening on (\S+)\n/m);
  return { ...command, url };
}

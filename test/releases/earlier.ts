// Builds an earlier release from git, for tests in which it works beside today's code.
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { root } from "../../scripts/manifest.ts";
import { unpack } from "./history.ts";

// Under node_modules, so that a build finds its dependencies. They are today's, and not those of the release's lock file.
const CACHE = join(root, "node_modules/.cache/dbx-releases");

/** These are today's types. An earlier release may lack a member or ignore an option. */
interface EntryPoints {
  root: typeof import("dbx-tools-config");
  core: typeof import("dbx-tools-config/core");
  schemas: typeof import("dbx-tools-config/schemas");
  pool: typeof import("dbx-tools-config/pool");
  mcp: typeof import("dbx-tools-config/mcp");
  connections: typeof import("dbx-tools-config/connections");
  installation: typeof import("dbx-tools-config/installation");
}

interface Manifest {
  bin: { "dbx-tools-config": string };
  exports: Record<string, { default: string }>;
}

export interface EarlierRelease {
  /** The script of its command, for a test that spawns it as a server. */
  readonly command: string;
  import<Entry extends keyof EntryPoints>(entry: Entry): Promise<EntryPoints[Entry]>;
  /** Runs its command to the end, with no input and none of this process's environment but HOME. */
  run(
    args: string[],
    env?: Record<string, string>,
  ): Promise<{ code: number; stdout: string; stderr: string }>;
}

/**
 * The first call for a commit builds it, and the build is kept until `npm ci`.
 *
 * @example
 * const earlier = await earlierRelease("b4bd1fa");
 * const { createConnections, directoryStore } = await earlier.import("connections");
 * const { stdout } = await earlier.run(["--version"]);
 */
export async function earlierRelease(commit: string): Promise<EarlierRelease> {
  const folder = join(CACHE, commit);
  if (!existsSync(folder)) await buildInto(folder, commit);
  const { bin, exports }: Manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const command = join(folder, bin["dbx-tools-config"]);
  return {
    command,
    import(entry) {
      const file = exports[entry === "root" ? "." : `./${entry}`]!.default;
      return import(pathToFileURL(join(folder, file)).href);
    },
    run(args, env) {
      const home = process.env.HOME!;
      const options = { cwd: home, env: { HOME: home, TMPDIR: home, ...env }, timeout: 25_000 };
      return new Promise((resolve, reject) => {
        const child = execFile(process.execPath, [command, ...args], options, (error, stdout, stderr) => {
          if (child.exitCode === null || child.killed) reject(error ?? new Error("The command timed out."));
          else resolve({ code: child.exitCode, stdout, stderr });
        });
        child.stdin!.end();
      });
    },
  };
}

/** Workers may build at the same time. Each uses a folder of its own, and the first rename wins. */
async function buildInto(folder: string, commit: string): Promise<void> {
  mkdirSync(dirname(folder), { recursive: true });
  const staging = mkdtempSync(`${folder}-`);
  try {
    unpack(commit, ["src", "package.json", "tsconfig.json", "tsconfig.build.json"], staging);
    const manifest = readFileSync(join(staging, "package.json"), "utf8");
    await build({
      absWorkingDir: staging,
      entryPoints: Array.from(manifest.matchAll(/dist\/([\w/]+)\.js"/g), ([, path]) => `src/${path}.ts`),
      outbase: "src",
      outdir: "dist",
      bundle: true,
      splitting: true,
      packages: "external",
      platform: "node",
      format: "esm",
      target: "node20.19",
      // esbuild ignores a tsconfig.json under node_modules unless it is named.
      tsconfig: "tsconfig.build.json",
    });
    renameSync(staging, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

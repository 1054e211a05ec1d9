// Runs the MCP project's own checks against the command. They need Node 22, and no credentials.
import { execFile, spawn } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { TAGS, TOOLS } from "../src/generated/tools.ts";
import { root } from "./manifest.ts";

const PACKAGES = [
  "node@22",
  "@modelcontextprotocol/conformance@0.1.16",
  "@modelcontextprotocol/inspector@2.12.0",
];
// The other scenarios call tools that only the suite's own server has.
const SCENARIOS = ["server-initialize", "ping", "tools-list", "dns-rebinding-protection"];

// The checks leave reports in their working directory.
const scratch = await mkdtemp(join(tmpdir(), "dbx-mcp-"));
const flags = ["mcp", "--http", "--port", "0", "--allow-writes", "--tags", TAGS.join()];
const server = spawn(process.execPath, ["--import", "tsx", "src/cli/main.ts", ...flags], { cwd: root });

async function address(): Promise<string> {
  for await (const line of createInterface(server.stderr)) {
    if (line.startsWith("Listening on ")) return line.slice("Listening on ".length);
    console.error(line);
  }
  throw new Error("The server did not start.");
}

/** A failure carries all of the command's output, and so does a success that lacks `proof`. */
async function check(label: string, proof: RegExp, ...command: string[]): Promise<void> {
  const args = [
    "--yes",
    "--prefer-offline",
    "--loglevel=error",
    ...PACKAGES.flatMap((name) => ["-p", name]),
    "--",
    ...command,
  ];
  const { stdout, stderr } = await promisify(execFile)("npx", args, { cwd: scratch, timeout: 300_000 });
  if (!proof.test(stdout)) throw new Error(`${label} did not print ${proof}:\n${stdout}${stderr}`);
  console.log(`${label}: passed\n${stderr}`.trim());
}

try {
  const url = await address();
  for (const scenario of SCENARIOS)
    await check(
      scenario,
      /Passed: ([1-9]\d*)\/\1, 0 failed/,
      "conformance",
      "server",
      "--url",
      url,
      "--scenario",
      scenario,
    );
  const list = ["--transport", "http", "--method", "tools/list", "--strict"];
  await check(
    "strict schemas",
    new RegExp(`"${TOOLS.at(-1)!.name}"`),
    "mcp-inspector",
    "--cli",
    url,
    ...list,
  );
} finally {
  server.kill();
  await rm(scratch, { recursive: true, force: true });
}

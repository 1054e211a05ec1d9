// Where a host runs: a new HOME, none of our environment, and a proxy that lets nothing out.
import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";
import { temporaryDirectory } from "../support/temporary.ts";
import { listen } from "./loopback.ts";

export type Sandbox = Awaited<ReturnType<typeof startSandbox>>;

/** The current test fails if a host asks the proxy for anything. */
export async function startSandbox() {
  const home = temporaryDirectory();
  const rejected: unknown[] = [];
  const proxy = createServer((request, response) => {
    rejected.push(request.url);
    response.writeHead(403).end();
  }).on("connect", (request, socket) => {
    rejected.push(request.url);
    socket.on("error", () => {}).end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  const url = await listen(proxy);
  onTestFinished(() => expect(rejected, "Requests that were meant to leave loopback").toEqual([]));
  const proxyVariables = Object.entries({
    http_proxy: url,
    https_proxy: url,
    all_proxy: url,
    no_proxy: "127.0.0.1,localhost",
  }).flatMap(([name, value]) => [name, name.toUpperCase()].map((spelling) => [spelling, value]));

  /** Rejects, with the output, unless the program succeeds. */
  function exec(program: string, args: string[], variables: Record<string, string> = {}) {
    // An empty PATH leaves a host no browser or git to start.
    const env = { HOME: home, PATH: "", ...Object.fromEntries(proxyVariables), ...variables };
    const running = promisify(execFile)(program, args, { env, cwd: home });
    running.child.stdin!.end();
    onTestFinished(() => void running.child.kill());
    return running;
  }

  return {
    home,
    write(path: string, text: string): void {
      mkdirSync(dirname(join(home, path)), { recursive: true });
      writeFileSync(join(home, path), text);
    },
    exec,
    /** Runs a Node script. */
    run: (script: string, args: string[], variables?: Record<string, string>) =>
      exec(process.execPath, [script, ...args], variables),
  };
}

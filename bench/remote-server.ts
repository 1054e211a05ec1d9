// An MCP server in a plain Node process of its own, and a client that costs little beside it.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Pool } from "undici";

export type Identity = Record<string, string>;

export interface RemoteServer {
  url: string;
  rpc(method: string, params: object, identity?: Identity, path?: string): Promise<any>;
  /** The result of a tool call that must succeed. */
  call(name: string, args: object, identity: Identity, path?: string): Promise<any>;
  /** The milliseconds of CPU that it has used, on all its threads. */
  cpu(): Promise<number>;
  /** In megabytes: `heap` and `resident` after a full collection, the most that was ever resident, and all that undici read. */
  memory(): Promise<{ heap: number; resident: number; peak: number; downloaded: number }>;
}

const PROBE = new URL("programs/memory-probe.mjs", import.meta.url).href;
export const HEADERS = { "content-type": "application/json", accept: "application/json, text/event-stream" };

/** `program` is relative to this file. It trusts `ca`, and prints its address on standard error. */
export async function withRemoteServer<T>(
  [program, ...args]: [string, ...string[]],
  ca: string,
  work: (server: RemoteServer) => Promise<T>,
  env: Record<string, string> = {},
): Promise<T> {
  const home = mkdtempSync(join(tmpdir(), "dbx-bench-"));
  writeFileSync(join(home, "ca.pem"), ca);
  const child = fork(new URL(program, import.meta.url), args, {
    execArgv: ["--expose-gc", "--import", PROBE],
    env: { ...env, HOME: home, NODE_EXTRA_CA_CERTS: join(home, "ca.pem") },
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  const exited = new AbortController();
  child.on("exit", () => exited.abort(new Error(`${program} stopped.`)));
  const { signal } = exited;
  try {
    const greeting = String(await once(child.stderr!, "data", { signal }));
    const url = /Listening on (\S+)\/mcp/.exec(greeting)?.[1] ?? assert.fail(greeting);
    const pool = new Pool(url);
    const rpc: RemoteServer["rpc"] = async (method, params, identity, path = "/mcp") => {
      const { body } = await pool.request({
        method: "POST",
        path,
        headers: { ...HEADERS, ...identity },
        body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
      });
      const text = await body.text();
      // JSON, or an event stream that holds it.
      return JSON.parse(text.slice(text.indexOf("{"))).result ?? assert.fail(text);
    };
    const call: RemoteServer["call"] = async (name, given, identity, path) => {
      const result = await rpc("tools/call", { name, arguments: given }, identity, path);
      return result.structuredContent ?? assert.fail(result.content[0].text);
    };
    const memory: RemoteServer["memory"] = async () => {
      child.send("memory");
      return (await once(child, "message", { signal }))[0];
    };
    const cpu: RemoteServer["cpu"] = async () => {
      child.send("cpu");
      return (await once(child, "message", { signal }))[0];
    };
    return await work({ url, rpc, call, cpu, memory }).finally(() => pool.destroy());
  } finally {
    child.kill();
    rmSync(home, { recursive: true });
  }
}

// The fake workspace over TLS in a process of its own, so that its time and heap are not measured.
import { fork } from "node:child_process";
import { once } from "node:events";
import type { Commands } from "./programs/fake-workspace.ts";

export interface RemoteWorkspace {
  url: string;
  ca: string;
  /** Runs a command of programs/fake-workspace.ts. Await one before asking the next. */
  ask<Name extends keyof Commands>(
    name: Name,
    ...args: Parameters<Commands[Name]>
  ): Promise<ReturnType<Commands[Name]>>;
}

export async function withRemoteWorkspace<T>(work: (workspace: RemoteWorkspace) => Promise<T>): Promise<T> {
  const child = fork(new URL("programs/fake-workspace.ts", import.meta.url));
  const exited = new AbortController();
  child.on("exit", () => exited.abort(new Error("The fake workspace stopped.")));
  const reply = async () => (await once(child, "message", { signal: exited.signal }))[0];
  const ask: RemoteWorkspace["ask"] = (name, ...args) => {
    child.send({ name, args });
    return reply();
  };
  try {
    await reply();
    return await work({ ...(await ask("address")), ask });
  } finally {
    child.kill();
  }
}

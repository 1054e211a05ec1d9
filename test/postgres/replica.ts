import { expect, vi } from "vitest";
import { PATIENTLY } from "../connections/suite/scene.ts";
import { startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { rpc } from "../support/mcp.ts";

export const SECRETS = { DBX_TOOLS_SECRET_KEY: SECRET_KEY, DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN };

/** The real command, at the same public URL as `startConnections`. `env` or `moreFlags` name its database. */
export async function startReplica(host: string, env: Record<string, string>, moreFlags: string[] = []) {
  const flags = [
    "--allow-host",
    host,
    "--public-url",
    "https://mcp.example.com",
    "--server-name",
    "127.0.0.1",
  ];
  const command = await startHttpCommand([...flags, ...moreFlags], { ...SECRETS, ...env });
  const readiness = async () => (await fetch(new URL("/readyz", command.url))).status;
  return {
    ...command,
    readiness,
    untilReadiness: (status: number) =>
      vi.waitFor(async () => expect(await readiness()).toBe(status), PATIENTLY),
    /** The user that a link or a portal acts as, or else the whole response. */
    async whoIs(this: void, publicUrl: string, headers?: Record<string, string>): Promise<string> {
      const url = new URL(new URL(publicUrl).pathname, command.url).href;
      const response = await fetch(rpc(url, "tools/call", { name: "get_current_user" }, { headers }));
      const text = await response.text();
      // A slow call becomes an event stream, whose last message is the result.
      const json = text.match(/(?<=^data: ).+/gm)?.at(-1) ?? text;
      return JSON.parse(json).result?.structuredContent?.userName ?? `${response.status} ${text}`;
    },
  };
}

// The two official clients behind one shape. The first speaks the 2025 protocol, the second 2026-07-28.
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { Client as OldClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as OldStdio } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as OldHttp } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import { onTestFinished } from "vitest";
import type { ClientMemory } from "./client-memory.ts";
import type { commandLine } from "./command.ts";
import type { ToolResult } from "./mcp.ts";

export const ERAS = ["2025", "2026"] as const;

type Target =
  | {
      url: string;
      headers?: Record<string, string>;
      fetch?: (request: Request) => Promise<Response>;
      authProvider?: ClientMemory;
    }
  | ReturnType<typeof commandLine>;

interface CallOptions {
  signal?: AbortSignal;
  onprogress?: (progress: { progress: number }) => void;
}

/** A connected client, which closes when the current test ends. `posts` has the response to each POST. */
export async function connect(era: (typeof ERAS)[number], target: Target) {
  const info = { name: "test", version: "1" };
  const client =
    era === "2025" ? new OldClient(info) : new Client(info, { versionNegotiation: { mode: "auto" } });
  const posts: Response[] = [];
  const [Http, Stdio] =
    era === "2025" ? [OldHttp, OldStdio] : [StreamableHTTPClientTransport, StdioClientTransport];
  const transport =
    "url" in target
      ? new Http(new URL(target.url), {
          requestInit: { headers: target.headers ?? {} },
          authProvider: target.authProvider,
          async fetch(url, init) {
            const response = await (target.fetch ?? fetch)(new Request(url, init));
            if (init?.method === "POST") posts.push(response);
            return response;
          },
        })
      : new Stdio({ ...target, stderr: "ignore" });
  onTestFinished(() => client.close());
  await client.connect(transport as Transport & StdioClientTransport);

  return {
    client,
    posts,
    toolNames: async () => (await client.listTools()).tools.map(({ name }) => name),
    call(this: void, name: string, args: Record<string, unknown> = {}, options?: CallOptions) {
      const params = { name, arguments: args };
      const result =
        client instanceof Client
          ? client.callTool(params, options)
          : client.callTool(params, undefined, options);
      return result as Promise<ToolResult>;
    },
  };
}

import { createDatabricksMcp, type DatabricksMcpOptions, type McpLogEntry } from "dbx-tools-config/mcp";
import { expect, onTestFinished } from "vitest";
import type { FakeWorkspace } from "../fake-workspace/index.ts";

export interface ToolResult {
  isError?: boolean;
  content: { type: "text"; text: string }[];
  structuredContent?: any;
  _meta?: any;
}

/** One JSON-RPC request, as a 2025 client posts it. */
export function rpc(url: string, method: string, params: object, init: RequestInit = {}): Request {
  const headers = new Headers(init.headers);
  headers.set("content-type", "application/json");
  headers.set("accept", "application/json, text/event-stream");
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
  return new Request(url, { method: "POST", ...init, headers, body });
}

/** A tool's result, from JSON or from the last message of an event stream, which a slow call becomes. */
export async function resultOf(response: Response): Promise<ToolResult> {
  const text = await response.text();
  const isStream = response.headers.get("content-type")?.startsWith("text/event-stream");
  const { result, error } = JSON.parse(isStream ? text.match(/(?<=^data: ).+/gm)!.at(-1)! : text);
  if (error) throw new Error(error.message);
  return result;
}

/** The names of the tools that a server lists at `url`. */
export async function toolsAt(
  mcp: { fetch(request: Request): Promise<Response> },
  url: string,
  headers?: Record<string, string>,
): Promise<string[]> {
  const { tools }: any = await resultOf(await mcp.fetch(rpc(url, "tools/list", {}, { headers })));
  return tools.map(({ name }: { name: string }) => name);
}

/** A server for the current test, and the user "ada" calling `workspace` through it. */
export function startAgent(workspace: FakeWorkspace, options: DatabricksMcpOptions = {}) {
  const log: McpLogEntry[] = [];
  const { url: host, ca } = workspace;
  const mcp = createDatabricksMcp({
    allowedHosts: [host],
    ca,
    log: (entry) => log.push(entry),
    logEvent() {},
    ...options,
  });
  onTestFinished(mcp.close);
  const headers = {
    "x-databricks-host": host,
    authorization: `Bearer ${workspace.identities.issueToken("ada")}`,
  };

  async function call(name: string, args: object = {}, init: RequestInit = {}): Promise<ToolResult> {
    const request = rpc(
      "http://localhost/mcp",
      "tools/call",
      { name, arguments: args },
      { headers, ...init },
    );
    return resultOf(await mcp.fetch(request));
  }
  return {
    mcp,
    log,
    headers,
    call,
    /** The result of a call that must succeed. */
    async result(this: void, name: string, args?: object): Promise<any> {
      const { isError, content, structuredContent } = await call(name, args);
      expect(isError, content[0]?.text).toBeFalsy();
      expect(JSON.parse(content[0]!.text)).toEqual(structuredContent);
      return structuredContent;
    },
    /** The text of a call that must fail. */
    async error(this: void, name: string, args?: object): Promise<string> {
      const result = await call(name, args);
      expect(result).toMatchObject({ isError: true });
      expect(result).not.toHaveProperty("structuredContent");
      return result.content[0]!.text;
    },
  };
}

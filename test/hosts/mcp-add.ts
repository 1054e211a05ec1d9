import type { McpServer } from "./host.ts";

/** The arguments that register our server. Claude Code and Copilot CLI take the same. */
export function mcpAdd(server: McpServer): string[] {
  const add = ["mcp", "add", "databricks"];
  if ("url" in server) {
    const headers = Object.entries(server.headers ?? {}).flatMap(([name, value]) => [
      "--header",
      `${name}: ${value}`,
    ]);
    return [...add, server.url, "--transport", "http", ...headers];
  }
  const variables = Object.entries(server.env).flatMap(([name, value]) => ["--env", `${name}=${value}`]);
  return [...add, ...variables, "--", server.command, ...server.args];
}

// A stateless MCP server that gives many callers' agents their own Databricks workspaces.
export type { ServiceEvent } from "../connections/index.ts";
export type { ToolTag } from "../generated/tools.ts";
export type { McpLogEntry } from "../mcp/index.ts";
export { createDatabricksMcp, type DatabricksMcp, type DatabricksMcpOptions } from "../server/index.ts";

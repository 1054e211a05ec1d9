// A stateless MCP server that gives many callers' agents their own Databricks workspaces.
export type { ServiceEvent } from "../connections/events.ts";
export type { ToolTag } from "../generated/tools.ts";
export type { McpLogEntry } from "../tools/log.ts";
export { createDatabricksMcp, type DatabricksMcp } from "../server/app.ts";
export type { DatabricksMcpOptions } from "../server/options.ts";

// A stateless MCP server that gives many callers' agents their own Databricks workspaces.
export type { ToolTag } from "../normalize/tool.ts";
export { createDatabricksMcp, type DatabricksMcp } from "./http/app.ts";
export type { McpLogEntry } from "./log.ts";
export type { DatabricksMcpOptions } from "./options.ts";

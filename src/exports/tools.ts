// The MCP server's tools for an agent in your own process, and tools of your own for either.
export type { ToolTag } from "../generated/tools.ts";
export { type AgentTool, createTools, type CreateToolsOptions } from "../tools/create-tools.ts";
export type { CustomTool } from "../tools/custom/custom-tool.ts";
export { defineSqlTool } from "../tools/custom/define-sql-tool.ts";
export { type CustomToolContext, defineTool } from "../tools/custom/define-tool.ts";
export type { SqlToolDefinition } from "../tools/custom/sql-schema.ts";
export type { McpLogEntry } from "../tools/log.ts";
export { ToolError } from "../tools/toolkit/errors.ts";

// The MCP protocol and the tools. It knows no store and no page.
export type { Delivery } from "./delivery.ts";
export { createDrain } from "./drain.ts";
export { type Admission, McpOverHttp, rpcError } from "./http.ts";
export { type Log, logToStderr, type McpLogEntry } from "./log.ts";
export type { Session } from "./protocol.ts";
export { startStdio } from "./stdio.ts";
export { DEFAULT_TAGS, type Toolset, toolsetFor } from "./toolset.ts";

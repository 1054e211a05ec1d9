// The MCP protocol over a set of tools. HTTP creates a server for every request, so creating one must be cheap.
import {
  type CallToolResult,
  type Tool as ListedTool,
  ProtocolError,
  ProtocolErrorCode,
  Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { PACKAGE } from "../generated/package.ts";
import { runTool, type ToolOutcome, type ToolSession } from "../tools/run.ts";
import { RateLimitError } from "../transport/index.ts";

/** What one request, or one stdio process, is served with. */
export interface Session extends ToolSession {
  /** What the user can do to get a tool that is not offered, if anything. */
  readonly howToGet?: (toolName: string) => string | undefined;
  /** Sees each tool call as it starts. */
  onCall(this: void, call: Promise<ToolOutcome>): void;
}

export function createProtocolServer(session: Session): Server {
  const { toolset } = session;
  const server = new Server(PACKAGE, { capabilities: { tools: {} }, instructions: toolset.instructions });
  server.setRequestHandler("tools/list", () => ({ tools: toolset.listing as ListedTool[] }));
  server.setRequestHandler("tools/call", ({ params }, context) => {
    const tool = toolset.tools.get(params.name);
    if (!tool) {
      const advice = session.howToGet?.(params.name) ?? "tools/list gives those that are.";
      const message = `The tool ${JSON.stringify(params.name.slice(0, 64))} is not offered here. ${advice}`;
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
    }
    const { signal } = context.mcpReq;
    const call = runTool(session, tool, params.arguments ?? {}, {
      signal,
      report: progressReporter(context),
    });
    session.onCall(call);
    return call.then(toResult);
  });
  return server;
}

function toResult(outcome: ToolOutcome): CallToolResult {
  if ("result" in outcome) {
    const { result } = outcome;
    return { content: [{ type: "text", text: JSON.stringify(result) }], structuredContent: result };
  }
  const { text, cause } = outcome.failure;
  return {
    isError: true,
    content: [{ type: "text", text }],
    ...(cause instanceof RateLimitError && { _meta: { rateLimit: rateLimitMeta(cause) } }),
  };
}

function rateLimitMeta({ limit, remaining, retryAfterSeconds: resetSeconds }: RateLimitError): object {
  const known = { ...(limit !== undefined && { limit }), ...(remaining !== undefined && { remaining }) };
  if (resetSeconds === undefined) return known;
  return { ...known, resetSeconds, resetAt: new Date(Date.now() + resetSeconds * 1000).toISOString() };
}

function progressReporter({ mcpReq }: ServerContext): ((message: string) => Promise<void>) | undefined {
  const progressToken = mcpReq._meta?.progressToken;
  if (progressToken === undefined) return undefined;
  let progress = 0;
  return async (message) => {
    const params = { progressToken, progress: ++progress, message };
    // This fails only if the client has disconnected, which the abort signal already reports.
    await mcpReq.notify({ method: "notifications/progress", params }).catch(() => undefined);
  };
}

// The server that one would write first: `McpServer`, schemas made once, and a new SDK client for each call.
import { createServer } from "node:http";
import { WorkspaceClient } from "@databricks/sdk-experimental";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler, fromJsonSchema, McpServer } from "@modelcontextprotocol/server";

const tools = JSON.parse(process.argv[2]).map(({ name, inputSchema, ...rest }) => {
  return { name, definition: { ...rest, inputSchema: fromJsonSchema(inputSchema) } };
});

/** Stands for every tool, since the benchmark calls only this one. */
async function getCurrentUser(_args, context) {
  const { headers } = context.http.req;
  const client = new WorkspaceClient({
    authType: "oauth-m2m",
    host: headers.get("x-databricks-host"),
    clientId: headers.get("x-databricks-client-id"),
    clientSecret: headers.get("x-databricks-client-secret"),
  });
  const user = await client.currentUser.me();
  return { content: [{ type: "text", text: JSON.stringify(user) }], structuredContent: user };
}

const handle = toNodeHandler(
  createMcpHandler(() => {
    const server = new McpServer({ name: "obvious", version: "0.0.0" });
    for (const { name, definition } of tools) server.registerTool(name, definition, getCurrentUser);
    return server;
  }),
);
const server = createServer(
  { keepAliveTimeout: 75_000 },
  (request, response) => void handle(request, response),
);
server.listen(0, "127.0.0.1", () =>
  console.error(`Listening on http://127.0.0.1:${server.address().port}/mcp`),
);

// The least that a stdio server on the SDK's index and the official library could load.
import { WorkspaceClient } from "@databricks/sdk-experimental";
import { Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";

serveStdio(() => {
  const server = new Server({ name: "obvious", version: "0.0.0" }, { capabilities: { tools: {} } });
  const tools = [{ name: WorkspaceClient.name, inputSchema: { type: "object" } }];
  server.setRequestHandler("tools/list", () => ({ tools }));
  return server;
});

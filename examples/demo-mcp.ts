// `npm run demo:mcp`: the MCP server, mounted in node:http, in front of a fake workspace. It runs until interrupted.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { createDatabricksMcp } from "dbx-tools-config/mcp";
import { FakeWorkspace } from "../test/fake-workspace/index.ts";

const workspace = await FakeWorkspace.start({ record: false });
const mcp = createDatabricksMcp({ allowWrites: true, allowedHosts: [workspace.url] });
const handle = toNodeHandler(mcp);
const server = createServer((request, response) => void handle(request, response));
await once(server.listen(Number(process.env.PORT ?? 0), "127.0.0.1"), "listening");

const databricks = {
  type: "http",
  url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/mcp`,
  headers: {
    "X-Databricks-Host": workspace.url,
    Authorization: `Bearer ${workspace.identities.issueToken("demo-user")}`,
  },
};
console.log(`Paste this into Cursor's mcp.json. For VS Code, rename "mcpServers" to "servers".

${JSON.stringify({ mcpServers: { databricks } }, undefined, 2)}

The workspace is a fake, so writes are allowed. Each call is logged below. Ctrl-C stops.`);

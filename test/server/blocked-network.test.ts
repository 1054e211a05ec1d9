import { expect, test } from "vitest";
import { BLOCKED } from "../fake-workspace/faults.ts";
import { commandLine } from "../support/command.ts";
import { skipAhead, startConnections } from "../support/connections.ts";
import { connect } from "../support/mcp-clients.ts";
import { ME } from "../support/pooled.ts";
import { startWorkspace, writeHomeFile } from "../support/workspace.ts";

const TOKEN_ROUTE = "POST /oidc/v1/token";

test("a link whose refresh is blocked says why, and keeps its grant", async () => {
  const workspace = await startWorkspace();
  const { mcp, connections, connectUser } = startConnections(workspace);
  const { url } = await connections.createLink(await connectUser("ada"));
  const { call } = await connect("2025", { url, fetch: mcp.fetch });
  workspace.router.on(TOKEN_ROUTE, () => BLOCKED.byIpAccessList);
  skipAhead(2 * 3_600_000);
  expect((await call("get_current_user")).content[0]?.text).toMatch(
    /IP access list.*this server's address, 203\.0\.113\.7.*\nDo not retry/,
  );

  workspace.router.on(TOKEN_ROUTE, (request) => workspace.oauth.token(request));
  expect((await call("get_current_user")).structuredContent.userName).toBe("ada");
});

test("a link whose call is blocked names the server's address, and no VPN", async () => {
  const workspace = await startWorkspace();
  const { connections, connectUser, whoIs } = startConnections(workspace);
  const { url } = await connections.createLink(await connectUser("ada"));
  workspace.router.on(`GET ${ME}`, () => BLOCKED.byIpAccessList);
  expect(await whoIs(url)).toContain("blocks this server's address, 203.0.113.7");
  expect(await whoIs(url)).not.toContain("VPN");
});

test("stdio starts on a blocked network, with an authority from NODE_EXTRA_CA_CERTS", async () => {
  const workspace = await startWorkspace({ tls: true });
  workspace.router.on(TOKEN_ROUTE, () => BLOCKED.byIpAccessList);
  const env = {
    DATABRICKS_HOST: workspace.url,
    DATABRICKS_AUTH_TYPE: "env-oidc",
    DATABRICKS_OIDC_TOKEN: "header.claims.signature",
    NODE_EXTRA_CA_CERTS: writeHomeFile("authority.pem", workspace.ca!),
  };
  const { call } = await connect("2025", commandLine(["mcp"], env));
  expect((await call("get_current_user")).content[0]?.text).toMatch(
    /IP access list.*allowed network.*\nDo not retry/,
  );
});

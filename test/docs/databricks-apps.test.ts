import { expect, test } from "vitest";
import { FORBIDDEN } from "../fake-workspace/identities.ts";
import { APP_URL, deployApp } from "../support/databricks-apps.ts";
import { ME } from "../support/pooled.ts";
import { setProcessEnv, startWorkspace } from "../support/workspace.ts";
import { readExample } from "./examples.ts";
import { outcomeOf, serveExample } from "./serve.ts";

test("the app acts as the forwarded user, never as itself, and only on its own workspace", async () => {
  const [workspace, other] = await Promise.all([startWorkspace(), startWorkspace()]);
  const { clientId, clientSecret } = workspace.identities.addServicePrincipal("app");
  setProcessEnv({
    DATABRICKS_HOST: workspace.url,
    DATABRICKS_CLIENT_ID: clientId,
    DATABRICKS_CLIENT_SECRET: clientSecret,
    DATABRICKS_APP_PORT: "0",
  });
  const get = await serveExample(readExample("docs/databricks-apps.md", "// server.ts"), "/");
  const as = (user: string) => ({ "x-forwarded-access-token": workspace.identities.issueToken(user) });

  expect(await outcomeOf(get(as("ada")))).toEqual([200, { userName: "ada" }]);
  expect(await outcomeOf(get(as("bob")))).toEqual([200, { userName: "bob" }]);
  expect(await outcomeOf(get({}))).toMatchObject([401, { code: "MISSING_CREDENTIALS" }]);
  const elsewhere = { ...as("ada"), "x-databricks-host": other.url };
  expect(await outcomeOf(get(elsewhere))).toMatchObject([403, { code: "HOST_NOT_ALLOWED" }]);
  expect(other.sockets.opened).toBe(0);
});

test("the MCP server's app.yaml serves each user behind the platform's proxy, and names a missing scope", async () => {
  const workspace = await startWorkspace();
  const app = await deployApp(workspace);
  const fromOwnPage = { headers: { origin: APP_URL } };
  expect((await app.call("ada", "get_current_user")).structuredContent.userName).toBe("ada");
  expect((await app.call("bob", "get_current_user", fromOwnPage)).structuredContent.userName).toBe("bob");
  expect((await app.call("ada", "execute_sql", { args: { statement: "SELECT 1" } })).isError).toBeFalsy();
  await expect(
    app.call("ada", "get_current_user", { headers: { origin: "https://other.example" } }),
  ).rejects.toThrow("Host and Origin must match");

  workspace.router.on(`GET ${ME}`, () => FORBIDDEN.scope);
  expect((await app.call("ada", "get_current_user")).content[0]!.text).toMatch(
    /lacks the scope jobs\. Ask the app's owner to add it to the app's user authorization scopes/,
  );
});

test("without user authorization the error says so, and the app does not act as itself", async () => {
  const workspace = await startWorkspace();
  const app = await deployApp(workspace, { hasUserAuthorization: false });
  const { text } = (await app.call("ada", "get_current_user")).content[0]!;
  expect(text).toMatch(/user authorization is off.*turn on user authorization/s);
  expect(text).not.toContain("headers");
  expect(workspace.requests).toEqual([]);
});

test("with /api at the end of --public-url, the server is at /api/mcp", async () => {
  const additions = `command: ["--public-url=${APP_URL}/api"]`;
  const app = await deployApp(await startWorkspace(), { additions });
  const { structuredContent } = await app.call("ada", "get_current_user", { path: "/api/mcp" });
  expect(structuredContent.userName).toBe("ada");
});

import { expect, test } from "vitest";
import { startCommand, startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { jsonOf, registerAt } from "../support/portal.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const ENV = { DBX_TOOLS_SECRET_KEY: SECRET_KEY, DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN };

test("--allow-redirect adds to the known clients, and is repeatable", async () => {
  const { url: host } = await startWorkspace();
  const added = ["https://agent.example.com/back", "my-agent://back"];
  const flags = [
    "--data-dir",
    temporaryDirectory(),
    "--allow-host",
    host,
    ...added.flatMap((uri) => ["--allow-redirect", uri]),
  ];
  const server = await startHttpCommand(flags, ENV);
  const { url } = await jsonOf(
    await fetch(new URL("/admin/portals", server.url), {
      method: "POST",
      headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
      body: JSON.stringify({ host, client_id: "app" }),
    }),
  );
  const register = (...redirect_uris: string[]) => registerAt(url, { metadata: { redirect_uris } });
  await expect(register(...added, "https://vscode.dev/redirect")).resolves.toHaveProperty("clientId");
  await expect(register("https://other.example.com/back")).rejects.toThrow(/invalid_redirect_uri/);
});

test("an --allow-redirect that is not safe stops the command", async () => {
  const flags = [
    "--port",
    "0",
    "--data-dir",
    temporaryDirectory(),
    "--allow-redirect",
    "http://example.com/",
  ];
  const { code, stderr } = await startCommand(["mcp", "--http", ...flags], ENV).exited;
  expect([code, stderr]).toEqual([2, expect.stringMatching(/--allow-redirect.* https/)]);
});

test("an edit that may widen a portal says that people must sign in again", async () => {
  const { url: host } = await startWorkspace();
  const server = await startHttpCommand(["--data-dir", temporaryDirectory(), "--allow-host", host], ENV);
  const portals = (...args: string[]) =>
    startCommand(["portals", ...args, "--server", new URL(server.url).origin], ENV).exited;
  const [id = ""] =
    /port_\w+/.exec((await portals("add", "--host", host, "--client-id", "app")).stdout) ?? [];
  const [wider, narrower] = await Promise.all(
    ["--allow-writes", "--no-allow-writes"].map((flag) => portals("edit", id, flag)),
  );
  expect(wider).toMatchObject({ code: 0, stdout: expect.stringContaining("must sign in again") });
  expect(narrower).toMatchObject({ code: 0, stdout: expect.not.stringContaining("sign in again") });
});

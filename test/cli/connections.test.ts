import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startCommand, startHttpCommand } from "../support/command.ts";
import { ADMIN_TOKEN, SECRET_KEY } from "../support/connections.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { rpc } from "../support/mcp.ts";
import { beginSignIn } from "../support/sign-in.ts";
import { startWorkspace } from "../support/workspace.ts";

const ENV = { DBX_TOOLS_SECRET_KEY: SECRET_KEY, DBX_TOOLS_ADMIN_TOKEN: ADMIN_TOKEN };

function post(server: { url: string }, path: string, body: object): Promise<Response> {
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
  return fetch(new URL(`/admin${path}`, server.url), { method: "POST", headers, body: JSON.stringify(body) });
}

test.each(["the default directory", "--data-dir"])(
  "a link in %s outlives a restart, and no secret is logged",
  async (place) => {
    const workspace = await startWorkspace();
    const isGiven = place === "--data-dir";
    const directory = isGiven
      ? join(temporaryDirectory(), "a/b")
      : join(process.env.HOME!, ".dbx-tools-config");
    const flags = ["--allow-host", workspace.url, ...(isGiven ? [place, directory] : [])];
    const first = await startHttpCommand(flags, ENV);
    const app = workspace.oauth.addApp(new URL("/oauth/callback", first.url).href, { confidential: true });
    const input = {
      host: workspace.url,
      grant: "authorization_code",
      client_id: app.clientId,
      client_secret: app.clientSecret,
    };
    const { id, connect_url }: any = await (await post(first, "/connections", input)).json();
    const { finish, callbackUrl } = await beginSignIn(connect_url);
    expect([(await finish()).status, (await finish()).status]).toEqual([200, 200]);
    const link: any = await (
      await post(first, `/connections/${id}/links`, { require_api_token: true })
    ).json();
    first.child.kill("SIGTERM");
    expect((await first.exited).code).toBe(0);
    expect(readdirSync(directory)).not.toEqual([]);

    const second = await startHttpCommand(flags, ENV);
    const url = new URL(new URL(link.url).pathname, second.url).href;
    const headers = { authorization: `Bearer ${link.api_token}` };
    const response = await fetch(rpc(url, "tools/call", { name: "get_current_user" }, { headers }));
    expect(await response.json()).toMatchObject({ result: { structuredContent: { userName: "ada" } } });
    await second.printed("stderr", /"outcome":"ok"/);

    const carriers = [
      connect_url,
      link.url,
      link.api_token,
      workspace.requests.at(-1)!.headers.authorization,
    ];
    const secrets = [
      ...carriers,
      ...callbackUrl.searchParams.values(),
      app.clientSecret,
      SECRET_KEY,
      ADMIN_TOKEN,
    ];
    for (const secret of secrets)
      expect(JSON.stringify([first.output, second.output])).not.toContain(secret.slice(-20));
  },
);

test.each(Object.entries(ENV))("%s alone serves no connections, and says so", async (name, value) => {
  const directory = join(temporaryDirectory(), "data");
  const server = await startHttpCommand(["--data-dir", directory], { [name]: value });
  expect(server.output.stderr).toMatch(/DBX_TOOLS_SECRET_KEY and DBX_TOOLS_ADMIN_TOKEN/);
  expect((await post(server, "/connections", {})).status).toBe(404);
  expect(existsSync(directory)).toBe(false);
});

test.each(Object.keys(ENV))("a short %s stops the command", async (name) => {
  const args = ["mcp", "--http", "--port", "0", "--data-dir", temporaryDirectory()];
  const { code, stderr } = await startCommand(args, { ...ENV, [name]: "too-short" }).exited;
  expect(code).toBe(2);
  expect(stderr).toMatch(new RegExp(`${name}.*32`));
  expect(stderr).not.toContain("too-short");
});

test("a --data-dir that cannot be used stops the command", async () => {
  const file = join(temporaryDirectory(), "file");
  writeFileSync(file, "");
  const { exited, printed } = startCommand(["mcp", "--http", "--port", "0", "--data-dir", file], ENV);
  await expect(printed("stderr", /Listening/)).rejects.toThrow(/--data-dir.*(?:EEXIST|ENOTDIR)/);
  expect((await exited).code).toBe(1);
});

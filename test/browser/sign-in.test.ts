// The customer's pages in Chromium, at a phone's size. SCREENSHOTS=directory keeps a picture of each.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { type ConnectionInput, directoryStore } from "dbx-tools-config/connections";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Reply } from "../fake-workspace/router.ts";
import { skipAhead, startConnections } from "../support/connections.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const PHONE = { width: 360, height: 720 };
const READ_ONLY = "sql:read:restricted-query unity-catalog:read jobs:read clusters:read";

let browser: Browser;

beforeAll(async () => {
  browser = await chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: [
      "--disable-background-networking",
      "--no-proxy-server",
      "--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
});
afterAll(() => browser?.close());

/** We are at localhost and the workspace at 127.0.0.1: two sites, as far as cookies go. */
async function setUp(input?: (workspaceUrl: string) => Partial<ConnectionInput>) {
  const workspace = await startWorkspace();
  const http = createServer();
  await once(http.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => http.close().closeAllConnections());
  const publicUrl = `http://localhost:${(http.address() as AddressInfo).port}/dbx`;
  const directory = temporaryDirectory();
  const server = startConnections(workspace, { publicUrl, store: directoryStore(directory) });
  const handle = toNodeHandler(server.mcp);
  http.on("request", (request, response) => void handle(request, response));
  const { id, connectUrl } = await server.invite(input?.(workspace.url));

  const page = await browser.newPage({ viewport: PHONE, isMobile: true });
  onTestFinished(() => page.close());
  const blocked: string[] = [];
  page.on(
    "console",
    (message) => /Content.Security.Policy/i.test(message.text()) && blocked.push(message.text()),
  );
  await page.goto(connectUrl);

  async function expectPage(name: string, heading: RegExp): Promise<void> {
    await page.getByRole("main").getByRole("heading", { name: heading }).waitFor();
    expect(await page.title()).toMatch(heading);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(PHONE.width);
    expect(await page.evaluate("document.styleSheets.length")).toBe(1);
    expect(blocked).toEqual([]);
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  }
  const press = (name: string) => page.getByRole("button", { name }).click();
  const status = async () => (await server.connections.get(id)).status;
  return { ...server, workspace, directory, id, connectUrl, page, expectPage, press, status };
}

test("a user connects by keyboard, and the workspace is not told the connect URL", async () => {
  const { page, expectPage, press, connections, id, whoIs, workspace } = await setUp(() => ({
    scopes: READ_ONLY,
  }));
  await expectPage("invitation", /Connect to/);
  await page.emulateMedia({ colorScheme: "dark" });
  await page.keyboard.press("Tab");
  await expectPage("invitation-dark", /Connect to/);
  await page.emulateMedia({ colorScheme: "light" });
  await page.keyboard.press("Enter");
  await page.getByLabel("User").fill("grace");
  await press("Allow");
  await expectPage("connected", /connected/);

  expect(await whoIs((await connections.createLink(id)).url)).toBe("grace");
  expect(workspace.requests.find(({ path }) => path.endsWith("/authorize"))!.headers).not.toHaveProperty(
    "referer",
  );
  expect(await page.context().cookies()).toEqual([]);
  await page.reload();
  await expectPage("used", /expired/);
});

test("a user declines, and then tries again", async () => {
  const { page, expectPage, press, status, connectUrl } = await setUp();
  await press("Continue");
  await press("Deny");
  await expectPage("declined", /declined/);
  expect(await status()).toBe("pending");
  await page.goto(connectUrl);
  await press("Continue");
  await press("Allow");
  await expectPage("connected", /connected/);
});

test("a page left open for a day has expired", async () => {
  const { expectPage, press } = await setUp();
  skipAhead(24 * 3_600_000);
  await press("Continue");
  await expectPage("expired", /expired/);
});

test("the workspace's refusal is shown as text, however long its words", async () => {
  const { page, expectPage, press, workspace } = await setUp();
  const words = `<script>document.title = "ran"</script> ${"x".repeat(80)}`;
  workspace.router.on(
    "POST /oidc/v1/token",
    () => new Reply(400, { error: "invalid_grant", error_description: words }),
  );
  await press("Continue");
  await press("Allow");
  await expectPage("failed", /did not work/);
  expect(await page.getByRole("definition").textContent()).toContain(words);
});

test("a damaged record is our fault, and the page says so", async () => {
  const { expectPage, press, directory, id } = await setUp();
  writeFileSync(join(directory, "connections", `${id}.json`), "{");
  await press("Continue");
  await expectPage("trouble", /went wrong/);
});

test("the browser ends at return_url", async () => {
  const { page, press, workspace, id } = await setUp((url) => ({ returnUrl: `${url}/done` }));
  await press("Continue");
  await press("Allow");
  await page.waitForURL(/\/done/);
  expect(page.url()).toBe(`${workspace.url}/done?connection_id=${id}&status=connected`);
});

test("another site may link to the page, but can neither frame it nor press its button", async () => {
  const { page, press, workspace, connectUrl } = await setUp();
  const markup = `<a href="${connectUrl}">Open</a><iframe src="${connectUrl}"></iframe>
    <form method="post" action="${connectUrl}"><button>Press</button></form>`;
  const headers = { "content-type": "text/html", "referrer-policy": "no-referrer" };
  workspace.router.on("GET /site", () => new Reply(200, markup, headers));
  const refused = page.waitForEvent("requestfailed");
  await page.goto(`${workspace.url}/site`);
  expect((await refused).failure()?.errorText).toContain("BLOCKED_BY_RESPONSE");
  await press("Press");
  await page.getByRole("button", { name: "Continue" }).waitFor();

  await page.goto(`${workspace.url}/site`);
  await page.getByRole("link").click();
  await press("Continue");
  await press("Allow");
  await page.getByRole("heading", { name: /connected/ }).waitFor();
});

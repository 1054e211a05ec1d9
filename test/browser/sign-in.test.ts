// A connection's pages in Chromium.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ConnectionInput } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import { BLOCKED } from "../fake-workspace/faults.ts";
import { Reply } from "../fake-workspace/router.ts";
import { skipAhead } from "../support/connections.ts";
import { openPage, startSite } from "./chromium.ts";

const READ_ONLY = "sql:read:restricted-query unity-catalog:read jobs:read clusters:read";

async function setUp(input?: (workspaceUrl: string) => Partial<ConnectionInput>) {
  const site = await startSite();
  const { id, connectUrl } = await site.invite(input?.(site.workspace.url));
  const status = async () => (await site.connections.get(id)).status;
  return { ...site, ...(await openPage(connectUrl)), id, connectUrl, status };
}

test("a user connects by keyboard, and the workspace is not told the connect URL", async () => {
  const { page, expectPage, press, text, connections, id, whoIs, workspace } = await setUp(() => ({
    scopes: READ_ONLY,
  }));
  await page.keyboard.press("Tab");
  await expectPage("invitation", /Connect to/);
  await page.keyboard.press("Enter");
  await page.getByLabel("User").fill("grace");
  await press("Allow");
  await expectPage("connected", /connected/);

  expect(await whoIs((await connections.createLink(id)).url)).toBe("grace");
  expect(workspace.requests.find(({ path }) => path.endsWith("/authorize"))!.headers).not.toHaveProperty(
    "referer",
  );
  await page.reload();
  expect(await text()).toMatch(/Workspace connected.*Signed in as\s+grace/s);
});

test("a double click on Allow connects once, and no other browser is told so", async () => {
  const { page, press, expectPage, doubleClickAllow, exchanges, status } = await setUp();
  await press("Continue");
  await doubleClickAllow(page);
  await expectPage("connected-twice", /connected/);
  expect([await status(), exchanges()]).toEqual(["active", 1]);
  await (await openPage(page.url())).expectPage("other-browser", /sign-in is used or expired/);
});

test.each([
  ["declined", "Deny", 0, /declined/],
  ["too-slow", "Allow", 16, /too long/],
])("a %s sign-in says to open the same link, even on a reload", async (name, button, minutes, heading) => {
  const { page, expectPage, press, text, status, connectUrl } = await setUp();
  await press("Continue");
  await page.getByLabel("User").waitFor();
  skipAhead(minutes * 60_000);
  await press(button);
  await page.getByRole("main").waitFor();
  await page.reload();
  await expectPage(name, heading);
  expect(await text()).toMatch(/open the same link again/i);
  expect(await status()).toBe("pending");
  await page.goto(connectUrl);
  await press("Continue");
  await press("Allow");
  await page.getByRole("heading", { name: /connected/ }).waitFor();
});

test("a replaced link says to ask for the newest", async () => {
  const { page, expectPage, text, connections, id } = await setUp();
  await connections.reconnect(id);
  await page.reload();
  await expectPage("replaced", /link is used or expired/);
  expect(await text()).toContain("newest link");
});

test("a sign-in that the app does not accept says so, in the app's name", async () => {
  const { invite } = await startSite({ displayName: "Acme Insights", onSignIn: () => false });
  const { expectPage, press, text } = await openPage((await invite()).connectUrl);
  await expectPage("invitation-named", /Connect to/);
  await press("Continue");
  await press("Allow");
  await expectPage("not-approved", /did not work/);
  expect(await text()).toMatch(/Acme Insights .* did not accept/);
});

test("a blocked server says that it is its own address that must be allowed", async () => {
  const { expectPage, press, text, workspace } = await setUp();
  workspace.router.on("POST /oidc/v1/token", () => BLOCKED.byIpAccessList);
  await press("Continue");
  await press("Allow");
  await expectPage("blocked", /did not work/);
  expect(await text()).toMatch(/the server's address, and not yours.*203\.0\.113\.7/s);
});

test("a page left open for a day has expired", async () => {
  const { expectPage, press } = await setUp();
  skipAhead(24 * 3_600_000);
  await press("Continue");
  await expectPage("expired", /expired/);
});

test("the workspace's error is shown as text, however long it is", async () => {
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

test.each(["one click", "a double click"])("after %s, the browser ends at return_url", async (clicks) => {
  const { page, press, doubleClickAllow, workspace, id } = await setUp((url) => ({
    returnUrl: `${url}/done`,
  }));
  await press("Continue");
  await (clicks === "one click" ? press("Allow") : doubleClickAllow(page));
  await page.waitForURL(/\/done/);
  expect(page.url()).toBe(`${workspace.url}/done?connection_id=${id}&status=connected`);
});

test("another site may link to the page, but can neither frame it nor press its button", async () => {
  const { page, press, workspace, connectUrl } = await setUp();
  const markup = `<a href="${connectUrl}">Open</a><iframe src="${connectUrl}"></iframe>
    <form method="post" action="${connectUrl}"><button>Press</button></form>`;
  const headers = { "content-type": "text/html", "referrer-policy": "no-referrer" };
  workspace.router.on("GET /site", () => new Reply(200, markup, headers));
  const rejected = page.waitForEvent("requestfailed");
  await page.goto(`${workspace.url}/site`);
  expect((await rejected).failure()?.errorText).toContain("BLOCKED_BY_RESPONSE");
  await press("Press");
  await page.getByRole("button", { name: "Continue" }).waitFor();

  await page.goto(`${workspace.url}/site`);
  await page.getByRole("link").click();
  await press("Continue");
  await press("Allow");
  await page.getByRole("heading", { name: /connected/ }).waitFor();
});

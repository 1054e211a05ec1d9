// A portal's pages in Chromium, opened by the official client.
import type { PortalInput } from "dbx-tools-config/connections";
import { defineTool } from "dbx-tools-config/tools";
import { expect, test } from "vitest";
import { z } from "zod";
import { BLOCKED } from "../fake-workspace/faults.ts";
import { Reply } from "../fake-workspace/router.ts";
import { ClientMemory } from "../support/client-memory.ts";
import { skipAhead } from "../support/connections.ts";
import { portalClient } from "../support/portal-client.ts";
import { listen, openPage, startSite } from "./chromium.ts";

const DISCOVERY = "GET /oidc/.well-known/oauth-authorization-server";

interface Given {
  name?: string;
  portal?: Partial<PortalInput>;
  server?: Parameters<typeof startSite>[0];
}

async function setUp({ name = "Claude Code", portal, server }: Given = {}) {
  const [site, { http, port }] = await Promise.all([startSite(server), listen()]);
  const { workspace, connections, publicUrl } = site;
  /** Each code or error that has reached the client. */
  const heard: string[] = [];
  http.on("request", (request, response) => {
    const { searchParams } = new URL(request.url!, "http://client");
    heard.push(...searchParams.getAll("code"), ...searchParams.getAll("error"));
    response.end("Back at the client.");
  });
  const app = workspace.oauth.addApp(`${publicUrl}/oauth/callback`, { confidential: true });
  const { id, url } = await connections.createPortal({ host: workspace.url, ...app, ...portal });
  const memory = new ClientMemory(name, `http://127.0.0.1:${port}/callback`);
  const client = portalClient("2026", url, { memory });
  const consentUrl = await client.begin();
  const tab = await openPage(consentUrl);
  async function backAtClient(): Promise<URL> {
    await tab.page.waitForURL(`${memory.redirectUrl}?**`);
    return new URL(tab.page.url());
  }
  /** Presses Continue, and returns the address of the workspace's page. */
  async function goToDatabricks(): Promise<string> {
    await tab.press("Continue");
    await tab.page.getByLabel("User").waitFor();
    return tab.page.url();
  }
  return { ...site, ...tab, client, app, id, url, consentUrl, heard, backAtClient, goToDatabricks };
}

test("a person consents and signs in, and the client acts as them", async () => {
  const { page, expectPage, press, client, backAtClient, visited, workspace } = await setUp();
  await expectPage("consent", /Sign in/);
  const text = await page.getByRole("main").textContent();
  for (const fact of ["Claude Code", new URL(workspace.url).host, client.memory.redirectUrl, "own computer"])
    expect(text).toContain(fact);
  await press("Continue");
  await page.getByLabel("User").fill("grace");
  await press("Allow");
  const { whoAmI } = await client.finish((await backAtClient()).href);

  expect(await whoAmI()).toBe("grace");
  expect(workspace.requests.find(({ path }) => path.endsWith("/authorize"))!.headers).not.toHaveProperty(
    "referer",
  );
  const other = await openPage(visited.find(({ pathname }) => pathname.endsWith("/oauth/callback"))!.href);
  await other.expectPage("portal-other-browser", /used or expired/);
});

test("a double click on Allow gives the client one working code", async () => {
  const { page, goToDatabricks, doubleClickAllow, client, backAtClient, heard, exchanges } = await setUp();
  await goToDatabricks();
  await doubleClickAllow(page);
  const { whoAmI } = await client.finish((await backAtClient()).href);
  expect([await whoAmI(), heard.length, exchanges()]).toEqual(["ada", 1, 1]);
});

test("Back and Allow say that the sign-in is finished, or that it has been signed out", async () => {
  const { page, press, expectPage, client, backAtClient, heard, exchanges, connections, id } = await setUp();
  await press("Continue");
  await press("Allow");
  const { whoAmI } = await client.finish((await backAtClient()).href);
  await page.goBack();
  await press("Allow");
  await expectPage("portal-finished", /is finished/);
  expect(await whoAmI()).toBe("ada");

  await connections.deleteUserSignIns(id, "ada");
  await page.goBack();
  await press("Allow");
  await expectPage("portal-signed-out", /has ended/);
  expect([heard.length, exchanges()]).toEqual([1, 1]);
});

test("Cancel ends the attempts of the earlier Databricks pages", async () => {
  const { page, press, expectPage, goToDatabricks, backAtClient, heard, exchanges } = await setUp();
  const atDatabricks: string[] = [];
  while (atDatabricks.length < 2) {
    atDatabricks.push(await goToDatabricks());
    await page.goBack();
  }
  await press("Cancel");
  await backAtClient();
  for (const address of atDatabricks) {
    await page.goto(address);
    await press("Allow");
    await expectPage("portal-cancelled", /declined/);
  }
  expect([heard, exchanges()]).toEqual([["access_denied"], 0]);
});

test("a wrong secret is named to the client, and later on a page", async () => {
  const { page, press, expectPage, text, backAtClient, workspace, app, exchanges } = await setUp();
  workspace.oauth.rotateSecret(app.clientId);
  await press("Continue");
  await press("Allow");
  expect((await backAtClient()).searchParams.get("error_description")).toMatch(/secret.*operator/);
  skipAhead(60_000);
  await page.goBack();
  await press("Allow");
  await expectPage("portal-wrong-secret", /did not work/);
  expect(await text()).toMatch(/secret.*Tell the server's operator/s);
  expect(exchanges()).toBe(1);
});

test.each([
  ["portal-blocked", BLOCKED.byIpAccessList, /the server's address, and not yours/],
  ["portal-outage", new Reply(500), /Reload this page/],
])("the page %s gives the advice that fits", async (name, reply, advice) => {
  const { press, expectPage, text, workspace } = await setUp();
  workspace.router.on(DISCOVERY, () => reply);
  await press("Continue");
  await expectPage(name, /did not work|not responding/);
  expect(await text()).toMatch(advice);
});

test("writing stands out on the consent page", async () => {
  const server = { mcp: { allowWrites: true } };
  const { page, expectPage } = await setUp({ portal: { allowWrites: true }, server });
  await expectPage("consent-writes", /Sign in/);
  const weightOf = (sentence: string) =>
    page
      .getByText(sentence)
      .evaluate((item) => item.ownerDocument.defaultView!.getComputedStyle(item).fontWeight);
  expect([await weightOf("See clusters"), await weightOf("Run and cancel jobs")]).toEqual(["400", "600"]);
});

test("single tools, an operator's own and a role fit a phone", async () => {
  const common = { description: "For the model.", input: z.object({}), run: () => ({}) };
  const customTools = [
    defineTool({ ...common, name: "open_orders", writes: false }),
    defineTool({
      ...common,
      name: "refund_an_order_of_the_signed_in_customer",
      title: "Refund an order",
      writes: true,
    }),
  ];
  const tools = ["get_table", "run_job", ...customTools.map(({ name }) => name)];
  const { page, url, expectPage, text } = await setUp({
    portal: { tools, allowWrites: true, assumeGroupId: "4711" },
    server: { displayName: "Acme Insights", mcp: { allowWrites: true, customTools } },
  });
  await expectPage("consent-tools-role", /Sign in/);
  expect(await text()).toMatch(/Acme Insights.*4711.*May change things.*Refund an order.*also.*Open orders/s);
  await page.goto(url);
  await expectPage("portal-landing-role", /Add Databricks/);
});

test("a wrong address gets a short page", async () => {
  const { page, expectPage, url, publicUrl, consentUrl, connections, connectUser, id } = await setUp();
  const link = await connections.createLink(await connectUser());
  const cases = [
    ["not-found", `${url}.`, 404, /nothing at this address/],
    ["not-found", url.replace(/\/mcp$/, ""), 404, /nothing at this address/],
    ["not-found", `${publicUrl}/`, 404, /nothing at this address/],
    ["link", link.url, 405, /for programs/],
    ["portal-bad-request", consentUrl.replace("client_id=", "client_id=x"), 400, /did not work/],
  ] as const;
  for (const [name, address, status, heading] of cases) {
    expect((await page.goto(address))!.status()).toBe(status);
    await expectPage(name, heading);
  }
  await connections.deletePortal(id);
  await page.goto(url);
  await expectPage("portal-deleted", /not in use/);
});

test.each([
  ["here", ["Cancel"], false],
  ["at Databricks", ["Continue", "Deny"], true],
])("a person declines %s, and the client is told", async (_, buttons, reachesWorkspace) => {
  const { press, backAtClient, visited, workspace } = await setUp();
  for (const button of buttons) await press(button);
  const { searchParams } = await backAtClient();
  expect([searchParams.get("error"), searchParams.get("code")]).toEqual(["access_denied", null]);
  expect(visited.some(({ origin }) => origin === workspace.url)).toBe(reachesWorkspace);
});

test("a client's name is shown as text", async () => {
  const name = `</bdi><img src=x><script>document.title="ran"</script>&amp;${"W".repeat(20)}`;
  const { page, expectPage } = await setUp({ name });
  await expectPage("consent-markup", /Sign in/);
  expect(await page.locator("bdi").textContent()).toBe(name);
  expect(await page.locator("img, script").count()).toBe(0);
});

test("another site can neither frame the consent page nor press its button", async () => {
  const { page, press, workspace, consentUrl } = await setUp();
  const markup = `<iframe src="${consentUrl}"></iframe>
    <form method="post" action="${consentUrl}"><button>Press</button></form>`;
  const headers = { "content-type": "text/html", "referrer-policy": "no-referrer" };
  workspace.router.on("GET /site", () => new Reply(200, markup, headers));
  const rejected = page.waitForEvent("requestfailed");
  await page.goto(`${workspace.url}/site`);
  expect((await rejected).failure()?.errorText).toContain("BLOCKED_BY_RESPONSE");
  await press("Press");
  await page.getByRole("button", { name: "Continue" }).waitFor();
  expect(await page.context().cookies()).toEqual([]);
});

test("the portal's URL says how to add it", async () => {
  const { page, url, expectPage, text } = await setUp();
  await page.goto(url);
  await expectPage("portal-landing", /Add Databricks/);
  for (const step of [`codex mcp add databricks --url ${url}`, "/mcp auth databricks"])
    expect(await text()).toContain(step);
  // "/mcp auth databricks" fits on a line, so no snippet is broken if all are as tall as it.
  const heights = await page
    .locator("pre")
    .evaluateAll((snippets) => snippets.map((each) => each.clientHeight));
  expect(new Set(heights).size).toBe(1);
  await page.locator("pre").first().click();
  expect(await page.evaluate("getSelection().toString().trim()")).toBe(url);
});

test.each([10, 1000])(
  "abandoned attempts with a state of %i bytes leave few cookies, and the last two work",
  async (bytes) => {
    const { page, press, consentUrl, backAtClient } = await setUp();
    const url = new URL(consentUrl);
    url.searchParams.set("state", "x".repeat(bytes));
    const atDatabricks: string[] = [];
    while (atDatabricks.length < 7) {
      await page.goto(url.href);
      await press("Continue");
      await page.getByLabel("User").waitFor();
      atDatabricks.push(page.url());
    }
    const cookies = await page.context().cookies();
    expect(cookies.length).toBeLessThanOrEqual(5);
    expect(cookies.map(({ name, value }) => `${name}=${value}`).join("; ").length).toBeLessThan(8000);
    for (const address of atDatabricks.slice(-2)) {
      await page.goto(address);
      await press("Allow");
      expect((await backAtClient()).searchParams.has("code")).toBe(true);
    }
  },
);

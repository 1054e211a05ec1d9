// One Chromium for the importing test file, at a phone's size. SCREENSHOTS=directory keeps pictures of each page.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { directoryStore } from "dbx-tools-config/connections";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import type { FakeRequest } from "../fake-workspace/router.ts";
import { startConnections } from "../support/connections.ts";
import { gate, TOKEN } from "../support/pooled.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const PHONE = { width: 360, height: 720 };
const DESKTOP = { width: 1024, height: 720 };
// A real workspace's pace. An instant response would hide what a second click does.
const TOKEN_DELAY_MS = 300;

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

/** A server on a free port of loopback, for the current test. */
export async function listen() {
  const http = createServer();
  await once(http.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => http.close().closeAllConnections());
  return { http, port: (http.address() as AddressInfo).port };
}

/** We are at localhost and the workspace at 127.0.0.1: two sites, as far as cookies go. */
export async function startSite(options?: Parameters<typeof startConnections>[1]) {
  const [workspace, { http, port }] = await Promise.all([startWorkspace(), listen()]);
  const publicUrl = `http://localhost:${port}/dbx`;
  const directory = temporaryDirectory();
  const server = startConnections(workspace, { publicUrl, store: directoryStore(directory), ...options });
  const handle = toNodeHandler(server.mcp);
  http.on("request", (request, response) => void handle(request, response));
  const answerSlowly = (call: FakeRequest) => sleep(TOKEN_DELAY_MS).then(() => workspace.oauth.token(call));
  workspace.router.on(`POST ${TOKEN}`, answerSlowly);

  /** Clicks Allow again while the first click's code is being exchanged. On a busy machine, the exchange waits for that. */
  async function doubleClickAllow(page: Page): Promise<void> {
    const [exchanging, cameBackAgain] = [gate(), gate()];
    workspace.router.on(`POST ${TOKEN}`, async (call) => {
      exchanging.open();
      await cameBackAgain.opened;
      return answerSlowly(call);
    });
    const { x, y } = (await page.getByRole("button", { name: "Allow" }).boundingBox())!;
    await page.mouse.click(x + 5, y + 5);
    await exchanging.opened;
    http.on("request", ({ url }) => url!.includes("/oauth/callback") && cameBackAgain.open());
    await page.mouse.click(x + 5, y + 5);
    await cameBackAgain.opened;
  }

  const exchanges = () => workspace.requests.filter(({ path }) => path === TOKEN).length;
  return { ...server, workspace, directory, publicUrl, doubleClickAllow, exchanges };
}

export async function openPage(url: string) {
  const page = await browser.newPage({ viewport: PHONE, isMobile: true });
  onTestFinished(() => page.close());
  const blocked: string[] = [];
  page.on(
    "console",
    (message) => /Content.Security.Policy/i.test(message.text()) && blocked.push(message.text()),
  );
  const visited: URL[] = [];
  page.on("request", (request) => visited.push(new URL(request.url())));
  onTestFinished(() => {
    for (const { hostname } of visited) expect(["localhost", "127.0.0.1"]).toContain(hostname);
  });
  await page.goto(url);

  async function expectPage(name: string, heading: RegExp): Promise<void> {
    await page.getByRole("main").getByRole("heading", { name: heading }).waitFor();
    expect(await page.title()).toMatch(heading);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(PHONE.width);
    expect(await page.evaluate("document.styleSheets.length")).toBe(1);
    expect(blocked).toEqual([]);
    if (process.env.SCREENSHOTS) await savePictures(page, join(process.env.SCREENSHOTS, name));
  }
  const press = (name: string) => page.getByRole("button", { name }).click();
  const text = () => page.getByRole("main").innerText();
  return { page, visited, expectPage, press, text };
}

/** It leaves the page as it was: light, at a phone's size. */
async function savePictures(page: Page, prefix: string): Promise<void> {
  for (const [size, viewport] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
    await page.setViewportSize(viewport);
    for (const colorScheme of ["dark", "light"] as const) {
      await page.emulateMedia({ colorScheme });
      await page.screenshot({ path: `${prefix}.${size}.${colorScheme}.png`, fullPage: true });
    }
  }
}

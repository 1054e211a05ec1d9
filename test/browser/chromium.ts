// One Chromium for the importing test file, at a phone's size. SCREENSHOTS=directory keeps a picture of each page.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { directoryStore } from "dbx-tools-config/connections";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { startConnections } from "../support/connections.ts";
import { temporaryDirectory } from "../support/temporary.ts";
import { startWorkspace } from "../support/workspace.ts";

const PHONE = { width: 360, height: 720 };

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
export async function startSite() {
  const [workspace, { http, port }] = await Promise.all([startWorkspace(), listen()]);
  const publicUrl = `http://localhost:${port}/dbx`;
  const directory = temporaryDirectory();
  const server = startConnections(workspace, { publicUrl, store: directoryStore(directory) });
  const handle = toNodeHandler(server.mcp);
  http.on("request", (request, response) => void handle(request, response));
  return { ...server, workspace, directory, publicUrl };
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
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
  }
  const press = (name: string) => page.getByRole("button", { name }).click();
  return { page, visited, expectPage, press };
}

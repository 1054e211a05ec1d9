import { getRequestListener } from "@hono/node-server";
import { memoryStore } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import { startCustomerApp } from "../docs/customer-app.ts";
import { listen, openPage } from "./chromium.ts";

test("a customer of the guide's app connects, runs a report, reconnects and disconnects", async () => {
  const { http, port } = await listen();
  const site = `http://localhost:${port}`;
  const { app, workspace, notified, newOAuthApp } = await startCustomerApp(memoryStore(), site);
  const handle = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  http.on("request", (request, response) => void handle(request, response));
  const { page, press } = await openPage(site);
  await page.context().addCookies([{ name: "tenant", value: "acme", url: site, sameSite: "Lax" }]);
  await page.reload();

  async function signIn(): Promise<void> {
    await page.getByText("Acme Reports").first().waitFor();
    await page.getByRole("main").getByRole("button").click();
    await press("Allow");
    await page.getByText("Databricks: active ada").waitFor();
  }
  for (const [name, value] of Object.entries({ host: workspace.url, ...newOAuthApp() }))
    await page.locator(`[name=${name}]`).fill(value);
  await press("Connect");
  await signIn();
  await press("Use Starter Warehouse");
  await page.waitForURL(`${site}/`);
  expect(await (await page.goto(`${site}/report`))!.json()).toEqual([{ city: "ada's city" }]);

  workspace.oauth.revoke("ada");
  expect((await page.reload())!.status()).toBe(409);
  expect(notified).toEqual(["acme"]);
  await page.goto(site);
  await press("Reconnect");
  await signIn();
  await press("Disconnect");
  await page.getByPlaceholder("Workspace URL").waitFor();
});

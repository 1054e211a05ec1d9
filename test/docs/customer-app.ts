// The app of docs/customers.md, for the current test. The cookie `tenant` stands for its session.
import type { ConnectionsOptions } from "dbx-tools-config/connections";
import { expect, onTestFinished } from "vitest";
import { SECRET_KEY } from "../support/connections.ts";
import { beginSignIn } from "../support/sign-in.ts";
import { startWorkspace } from "../support/workspace.ts";
import { importExample, readExample } from "./examples.ts";

export const APP_SOURCE = readExample("docs/customers.md", "// app.ts\n");

export async function startCustomerApp(store: ConnectionsOptions["store"], publicUrl: string) {
  const [workspace, { createApp }] = await Promise.all([startWorkspace(), importExample<any>(APP_SOURCE)]);
  const notified: string[] = [];
  const { app, connections } = createApp({
    store,
    publicUrl,
    secretKey: SECRET_KEY,
    allowedHosts: [workspace.url],
    tenantOf: async (request: Request) => /\btenant=(\w+)/.exec(request.headers.get("cookie") ?? "")?.[1],
    notify: (tenant: string) => notified.push(tenant),
  });
  onTestFinished(() => connections.close());
  workspace.statements.plan = (_, user) => ({ columns: ["city"], rows: [[`${user}'s city`]] });
  const newOAuthApp = () => workspace.oauth.addApp(`${publicUrl}/oauth/callback`, { confidential: true });
  return { app, workspace, notified, newOAuthApp };
}

/** Two tenants go through all that the app can do. */
export async function runTwoTenants(store: ConnectionsOptions["store"]): Promise<void> {
  const origin = "https://reports.example.com";
  const { app, workspace, notified, newOAuthApp } = await startCustomerApp(store, origin);

  function browserOf(tenant: string) {
    const send = (request: Request): Promise<Response> => {
      request.headers.set("cookie", `tenant=${tenant}; ${request.headers.get("cookie") ?? ""}`);
      return app.fetch(request);
    };
    const get = (path: string) => send(new Request(origin + path));
    const post = (path: string, form = {}) =>
      send(
        new Request(origin + path, { method: "POST", headers: { origin }, body: new URLSearchParams(form) }),
      );
    return {
      get,
      post,
      home: async () => (await get("/")).text(),
      report: async () => (await get("/report")).json(),
      setUp: () => post("/setup", { host: workspace.url, ...newOAuthApp() }),
      async follow(redirect: Response, user: string) {
        const { finish } = await beginSignIn(redirect.headers.get("location")!, { fetch: send, user });
        return new URL((await finish()).headers.get("location")!).searchParams.get("status");
      },
    };
  }
  const [acme, globex] = [browserOf("acme"), browserOf("globex")];

  const invitation = await acme.setUp();
  expect(await globex.follow(invitation, "eve")).toBe("failed");
  expect(await acme.follow(invitation, "ada")).toBe("connected");
  expect(await globex.follow(await globex.setUp(), "bob")).toBe("connected");
  expect(await acme.home()).toMatch(/active ada.*Use Starter Warehouse/s);

  workspace.warehouses.add({ id: "5ca1ab1e00000002" });
  await acme.post("/warehouse", { id: "5ca1ab1e00000002" });
  expect(await acme.report()).toEqual([{ city: "ada's city" }]);
  expect([...workspace.statements.all.values()][0]!.request.warehouse_id).toBe("5ca1ab1e00000002");
  expect(await globex.report()).toEqual([{ city: "bob's city" }]);

  workspace.oauth.revoke("ada");
  expect((await acme.get("/report")).status).toBe(409);
  expect(await acme.home()).toContain("needs_reauth");
  expect(notified).toEqual(["acme"]);
  expect(await acme.follow(await acme.post("/reconnect"), "ada")).toBe("connected");
  expect(await acme.report()).toEqual([{ city: "ada's city" }]);

  await acme.post("/disconnect");
  expect((await acme.get("/report")).status).toBe(404);
  expect(await globex.report()).toEqual([{ city: "bob's city" }]);
  expect((await app.request("/report")).status).toBe(401);
}

// `fetch` and `product`, in the pool, in connections and in the server.
import { createClientPool, TransportError } from "dbx-tools-config/pool";
import { query, sql, streamQuery } from "dbx-tools-config/sql";
import { describe, expect, test } from "vitest";
import { setUpInMemory } from "../connections/memory-place.ts";
import { HOUR_MS, travel } from "../connections/suite/scene.ts";
import { FAULTS, inTurn } from "../fake-workspace/faults.ts";
import { apiError, Reply } from "../fake-workspace/router.ts";
import { startAgent } from "../support/mcp.ts";
import { callThing, collect, failure, nameOf, startPooled, THING } from "../support/pooled.ts";
import { counting, startSql, upTo, WAREHOUSE } from "../support/sql.ts";
import { startWorkspace } from "../support/workspace.ts";

const PRODUCT = { product: "acme_reports", productVersion: "1.2.3" };

/** Marks each request, so that the workspace shows any that came another way. */
const markingFetch = (url: string, init: RequestInit) =>
  fetch(url, { ...init, headers: { ...(init.headers as Record<string, string>), "x-via": "fetch" } });

async function useThePool(options: object) {
  const { workspace, pool, host, principal, robot } = await startSql(counting(5, 2), options);
  workspace.requests.length = 0;
  const identity = await pool.identity({ config: { host, ...principal, warehouseId: WAREHOUSE } });
  expect(await nameOf(robot())).toBe("robot");
  expect((await identity.fetch("/api/2.0/sql/warehouses")).status).toBe(200);
  expect((await query(identity, sql`SELECT n`)).rows).toEqual(upTo(5));
  expect(await collect(streamQuery(identity, sql`SELECT n`))).toEqual(upTo(5));
  return workspace.requests;
}

async function useConnections(options: object) {
  const { workspace, open } = await setUpInMemory();
  const { connections, connectUser, whoIs } = open(options);
  const { url } = await connections.createLink(await connectUser());
  travel(HOUR_MS);
  expect(await whoIs(url)).toBe("ada");
  // The browser makes that one.
  return workspace.requests.filter(({ path }) => !path.endsWith("/authorize"));
}

describe("fetch", () => {
  const start = () => startPooled({ fetch: markingFetch }, { tls: false });

  test("carries every request, for tokens and downloads too", async () => {
    const options = { fetch: markingFetch };
    const requests = [...(await useThePool(options)), ...(await useConnections(options))];
    expect(requests.map(({ path }) => path).join()).toMatch(/\/token.*\/results\/.*\/token/);
    expect(requests.filter(({ headers }) => !headers["x-via"])).toEqual([]);
  });

  test("is retried, and a failure is a TransportError", async () => {
    const { workspace, user } = await start();
    workspace.router.on(`GET ${THING}`, inTurn(apiError(503, "TEMPORARILY_UNAVAILABLE", "Wait"), { ok: 1 }));
    expect(await callThing(user())).toEqual({ ok: 1 });
    workspace.router.on(`POST ${THING}`, () => FAULTS.reset);
    expect(await failure(callThing(user(), "POST"))).toBeInstanceOf(TransportError);
  });

  test("follows no redirect, and reaches no host that is not allowed", async () => {
    const [{ workspace, pool, user, token }, elsewhere] = await Promise.all([start(), startWorkspace()]);
    workspace.router.on(`GET ${THING}`, () => new Reply(307, "", { location: elsewhere.url + THING }));
    await expect(callThing(user())).rejects.toThrow(/redirect/i);
    const env = new Headers({ "x-databricks-host": elsewhere.url, "x-databricks-token": token });
    expect(() => pool.workspace({ env })).toThrow(/not allowed|allowedHosts/);
    expect(elsewhere.requests).toEqual([]);
  });

  test("cannot go with ca", () => expect(() => createClientPool({ fetch, ca: "x" })).toThrow(TypeError));
});

describe("product", () => {
  const agentsIn = (requests: { headers: { "user-agent"?: string } }[]) =>
    new Set(requests.map(({ headers }) => headers["user-agent"]?.split(" ")[0]));

  test("begins the User-Agent of every request to a workspace", async () => {
    const requests = await useThePool(PRODUCT);
    const workspace = await startWorkspace();
    await startAgent(workspace, PRODUCT).result("get_current_user");
    const all = [...requests, ...workspace.requests, ...(await useConnections(PRODUCT))];
    const toWorkspaces = all.filter(({ path }) => !path.startsWith("/results/"));
    expect(agentsIn(toWorkspaces)).toEqual(new Set(["acme_reports/1.2.3"]));
  });

  test("reaches the SQL driver", async () => {
    const { pool, host, token } = await startPooled(PRODUCT);
    const identity = await pool.identity({ config: { host, token, warehouseId: WAREHOUSE } });
    expect(identity.sqlOptions().userAgentEntry).toBe("acme_reports/1.2.3");
  });

  test("cannot add to a header", () =>
    expect(() => createClientPool({ product: "a\r\nx: y" })).toThrow("product may have only"));
});

import { customStore } from "dbx-tools-config/connections";
import { expect, test, vi } from "vitest";
import { SECRET } from "../support/fixtures.ts";
import { MapStore } from "../support/map-store.ts";
import { rpc } from "../support/mcp.ts";
import { testStore } from "./suite/index.ts";
import { setUp } from "./suite/scene.ts";

async function newCustom() {
  const methods = new MapStore();
  return {
    methods,
    store: customStore(methods),
    flags: [],
    dump: async () => Object.fromEntries(methods.texts),
    put: async (name: string, text: string) => void methods.texts.set(name, text),
  };
}

testStore(newCustom, { hasFlags: false });

test.for([
  [new Error(SECRET), "get threw an error"],
  [Object.assign(new Error(SECRET), { code: "ECONNRESET" }), "ECONNRESET"],
  [{ code: `no access to ${SECRET}` }, "get threw an error"],
  [undefined, "get threw an error"],
] as const)("a link's holder sees no text of error %#", async ([error, reason]) => {
  const { place, mcp, connections, connectRobot } = await setUp(newCustom);
  const { url } = await connections.createLink(await connectRobot());
  place.methods.get = () => {
    throw error;
  };
  const text = await (await mcp.fetch(rpc(url, "tools/list", {}))).text();
  expect(text).toContain(`"The custom store failed: ${reason}."`);
  expect(text).not.toContain(SECRET);
});

test.for([
  ["get", {}],
  ["swap", undefined],
  ["list", ["b", "a"]],
] as const)("a wrong result from %s is named", async ([method, result]) => {
  const { place, connectRobot } = await setUp(newCustom);
  place.methods[method] = async () => result as never;
  await expect(connectRobot()).rejects.toThrow(`${method} must return`);
});

test("a missing method is named at once", () =>
  expect(() => customStore({ get() {}, list() {} } as never)).toThrow("functions: swap, remove."));

test("/readyz sees writes fail and recover, and writes at most once a second", async () => {
  const { place, mcp } = await setUp(newCustom);
  const readiness = async () => (await mcp.fetch(new Request("http://pod.example/readyz"))).status;
  const swap = vi.spyOn(place.methods, "swap").mockRejectedValue(new Error("full"));
  const start = performance.now();
  for (let count = 0; count < 50; count++) expect(await readiness()).toBe(503);
  swap.mockReset();
  await expect.poll(readiness, { timeout: 10_000 }).toBe(200);
  for (let count = 0; count < 50; count++) await readiness();
  expect(swap.mock.calls.length).toBeLessThanOrEqual((performance.now() - start) / 1000);
  expect(await place.dump()).toEqual({});
});

// A refresh that waits for another replica's lock, or takes it over.
import { customStore, memoryStore } from "dbx-tools-config/connections";
import { expect, onTestFinished, test, vi } from "vitest";
import { storeOf } from "../../src/storage/store.ts";
import { HOUR_MS, PATIENTLY, setUp, travel } from "./suite/scene.ts";

async function newPlace() {
  const methods = { ...storeOf(memoryStore()) };
  const put = async (name: string, text: string) => {
    const [kind, id] = name.split("/") as [string, string];
    await methods.swap(kind, id, await methods.get(kind, id), text);
  };
  return { methods, store: customStore(methods), flags: [], dump: async () => ({}), put };
}

test.each([0, 1])(
  "a rejection after a takeover counts only after five minutes, with %i failed writes",
  async (failures) => {
    const { place, workspace, connectExpired, nameOf, statusOf, events } = await setUp(newPlace);
    const id = await connectExpired();
    workspace.oauth.revoke("ada");
    await place.put(`locks/${id}`, JSON.stringify({ format: 1, holder: "silent", beat: 0 }));
    // Each look at the lock seems to come ten seconds after the last.
    const now = performance.now.bind(performance);
    let skipped = 0;
    const clock = vi.spyOn(performance, "now").mockImplementation(() => now() + skipped);
    const get = place.methods.get.bind(place.methods);
    place.methods.get = (kind, name) => {
      if (kind === "locks") skipped += 10_000;
      return get(kind, name);
    };
    onTestFinished(() => clock.mockRestore());

    if (failures > 0) {
      const swap = place.methods.swap.bind(place.methods);
      place.methods.swap = (kind, ...rest) =>
        kind === "connections" ? Promise.reject(new Error("reset")) : swap(kind, ...rest);
      await expect(nameOf(id)).rejects.toMatchObject({ code: "STORE_FAILED" });
      place.methods.swap = swap;
    }
    for (const wait of [0, 280_000]) {
      travel(wait);
      await expect(nameOf(id)).rejects.toMatchObject({ code: "SIGN_IN_FAILED" });
      expect(await statusOf(id)).toBe("active");
    }
    expect(events.map(({ event }) => event)).not.toContain("connection_needs_reauth");
    travel(21_000);
    await expect(nameOf(id)).rejects.toMatchObject({ code: "NOT_CONNECTED" });
    expect(await statusOf(id)).toBe("needs_reauth");
  },
);

test("a replica that waits for a lock looks less and less often", async () => {
  const { place, connectExpired, nameOf } = await setUp(newPlace);
  const id = await connectExpired();
  await place.put(`locks/${id}`, JSON.stringify({ format: 1, holder: "busy", beat: 0 }));
  const looks: number[] = [];
  const get = place.methods.get.bind(place.methods);
  place.methods.get = (kind, name) => {
    if (kind === "locks" && name === id) looks.push(performance.now());
    return get(kind, name);
  };
  const call = nameOf(id);
  await vi.waitFor(() => expect(looks.length).toBeGreaterThan(6), PATIENTLY);
  await place.methods.remove("locks", id);
  expect(await call).toBe("ada");
  // A busy machine can only make the pause longer.
  expect(looks[6]! - looks[5]!).toBeGreaterThan(150);
});

test.for(["connections", "locks"])("a swap of %s that always returns false is a failure", async (stuck) => {
  const { place, connections, connectExpired, nameOf } = await setUp(newPlace);
  const id = await connectExpired();
  const swap = place.methods.swap.bind(place.methods);
  place.methods.swap = async (kind, ...rest) => kind !== stuck && swap(kind, ...rest);
  await expect(stuck === "locks" ? nameOf(id) : connections.reconnect(id)).rejects.toMatchObject({
    code: "STORE_FAILED",
    message: expect.stringContaining("swap keeps returning false"),
  });
});

test("a shutdown waits as long as it takes for a refresh that a call began", async () => {
  const { connections, events, open, connectUser, holdTokenRequest, nameOf, requested } =
    await setUp(newPlace);
  const id = await connectUser();
  const { release } = holdTokenRequest();
  travel(HOUR_MS - 30_000);
  expect(await nameOf(id)).toBe("ada");
  const now = Date.now();
  vi.useRealTimers();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"], now });
  const closing = connections.close();
  await vi.advanceTimersByTimeAsync(20_000);
  release();
  await closing;
  expect(events.map(({ event }) => event)).not.toContain("upkeep_failed");
  travel(60_000);
  expect([await nameOf(id, open().connections), requested("refresh_token")]).toEqual(["ada", 1]);
});

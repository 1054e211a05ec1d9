// A refresh that waits for another replica's lock, or takes it over.
import { customStore, memoryStore } from "dbx-tools-config/connections";
import { expect, onTestFinished, test, vi } from "vitest";
import { storeOf } from "../../src/storage/store.ts";
import { PATIENTLY, setUp, travel } from "./suite/scene.ts";

async function newPlace() {
  const methods = { ...storeOf(memoryStore()) };
  const put = async (name: string, text: string) => {
    const [kind, id] = name.split("/") as [string, string];
    await methods.swap(kind, id, await methods.get(kind, id), text);
  };
  return { methods, store: customStore(methods), flags: [], dump: async () => ({}), put };
}

test("a rejection after a takeover counts only once five minutes have passed", async () => {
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

  for (const wait of [0, 280_000]) {
    travel(wait);
    await expect(nameOf(id)).rejects.toMatchObject({ code: "SIGN_IN_FAILED" });
    expect(await statusOf(id)).toBe("active");
  }
  expect(events.map(({ event }) => event)).not.toContain("connection_needs_reauth");
  travel(21_000);
  await expect(nameOf(id)).rejects.toMatchObject({ code: "NOT_CONNECTED" });
  expect(await statusOf(id)).toBe("needs_reauth");
});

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

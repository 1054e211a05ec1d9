// Whose a connection is, and finding it by that.
import { expect, test, vi } from "vitest";
import { Keyring } from "../../../src/storage/keyring.ts";
import { storeOf } from "../../../src/storage/store.ts";
import { SECRET_KEY } from "../../support/connections.ts";
import { times } from "../../support/pooled.ts";
import type { NewPlace } from "./backend.ts";
import { setUp } from "./scene.ts";

const NEW_KEY = "another-key-0123456789abcdefghijklmnop";

export function testOwners(newPlace: NewPlace): void {
  async function setUpOwners() {
    const scene = await setUp(newPlace);
    const add = async (externalId?: string) => (await scene.invite({ externalId })).id;
    const find = async (filter: object, through = scene.connections) =>
      (await through.list(filter)).items.map(({ id }) => id);
    return { ...scene, add, find };
  }

  test("an external id is any text, and finds only its own connections", async () => {
    const { add, find, connections } = await setUpOwners();
    const owners = ["acme", "Acme", " acme", "../a'b\0%", "🦊".repeat(255)];
    await add();
    for (const externalId of owners) {
      const id = await add(externalId);
      expect(await find({ externalId })).toEqual([id]);
      expect(await connections.get(id)).toMatchObject({ externalId });
    }
    expect(await find({ externalId: "nobody" })).toEqual([]);
    await expect(add("x".repeat(256))).rejects.toThrow("255 characters");
  });

  test("connections made at once at two replicas are all found, by status too, until they are deleted", async () => {
    const { add, find, open, connections, connectUser } = await setUpOwners();
    const other = open();
    const pending = await times(6, async (n) =>
      n % 2 ? add("acme") : (await other.invite({ externalId: "acme" })).id,
    );
    const active = await connectUser("ada", { externalId: "acme" });
    expect((await find({ externalId: "acme", status: "pending" })).sort()).toEqual(pending.sort());
    expect(await find({ externalId: "acme", status: "active" })).toEqual([active]);
    expect(await find({ status: "active" })).toEqual([active]);
    await Promise.all(pending.map((id) => connections.delete(id)));
    expect(await find({ externalId: "acme" })).toEqual([active]);
  });

  test("an id in the wrong list is not shown", async () => {
    const { place, add, find } = await setUpOwners();
    const own = await add("acme");
    const list = Object.keys(await place.dump()).find((name) => name.startsWith("external-id-lists/"))!;
    await place.put(list, new Keyring(SECRET_KEY).encrypt(list, [own, await add("globex")]));
    expect(await find({ externalId: "acme" })).toEqual([own]);
  });

  test("finding them reads their list and themselves, and lists nothing", async () => {
    const { place, add, find } = await setUpOwners();
    await times(8, (n) => add(`tenant-${n}`));
    const [get, list] = [vi.spyOn(storeOf(place.store), "get"), vi.spyOn(storeOf(place.store), "list")];
    expect(await find({ externalId: "tenant-3" })).toHaveLength(1);
    expect(get.mock.calls.map(([kind]) => kind)).toEqual(["external-id-lists", "connections"]);
    expect(list).not.toHaveBeenCalled();
  });

  test.each(["external-id-lists", "connections"])(
    "a crash at the write to %s leaves no connection that cannot be found",
    async (failing) => {
      const { place, add, find } = await setUpOwners();
      const store = storeOf(place.store);
      const swap = store.swap.bind(store);
      const spy = vi
        .spyOn(store, "swap")
        .mockImplementation((kind, ...rest) =>
          kind === failing ? Promise.reject(new Error("crash")) : swap(kind, ...rest),
        );
      await expect(add("acme")).rejects.toThrow("crash");
      spy.mockRestore();
      const id = await add("acme");
      expect([await find({}), await find({ externalId: "acme" })]).toEqual([[id], [id]]);
    },
  );

  test("the index is readable with the new key alone after a rotation, and does not hold the id", async () => {
    const { place, add, find, open } = await setUpOwners();
    const id = await add("acme-tenant");
    await open({ secretKey: [NEW_KEY, SECRET_KEY], maintenance: false }).connections.runMaintenance();
    expect(await find({ externalId: "acme-tenant" }, open({ secretKey: NEW_KEY }).connections)).toEqual([id]);
    expect(JSON.stringify(await place.dump())).not.toContain("acme-tenant");
  });
}

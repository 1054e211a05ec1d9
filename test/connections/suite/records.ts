import { ConnectionError } from "dbx-tools-config/connections";
import { expect, test } from "vitest";
import type { NewPlace } from "./backend.ts";
import { setUp, travel } from "./scene.ts";

const NOT_FOUND = { code: "NOT_FOUND", status: 404 };

export function testRecords(newPlace: NewPlace): void {
  test("a service principal is active at once, and still after a restart", async () => {
    const { connections, principal, open, close, nameOf, requested } = await setUp(newPlace);
    const created = await connections.create({ ...principal, warehouseId: "abc123" });
    expect(created).toEqual({ id: expect.any(String), status: "active" });
    await close();

    const again = open().connections;
    const { clientSecret: _, ...shown } = principal;
    expect(await again.get(created.id)).toEqual({
      ...created,
      ...shown,
      scopes: ["all-apis"],
      warehouseId: "abc123",
      user: "robot",
      createdAt: expect.stringMatching(/^\d{4}-.*Z$/),
      connectedAt: expect.stringMatching(/^\d{4}-.*Z$/),
      links: [],
    });
    expect(await nameOf(created.id, again)).toBe("robot");
    expect(requested("client_credentials")).toBe(1);
  });

  test("a wrong client secret creates nothing and replaces nothing", async () => {
    const { connections, principal, place, connectRobot } = await setUp(newPlace);
    const id = await connectRobot();
    const before = await place.dump();
    const failed = {
      code: "SIGN_IN_FAILED",
      status: 502,
      message: expect.stringContaining("invalid_client"),
    };
    await expect(connections.create({ ...principal, clientSecret: "wrong" })).rejects.toMatchObject(failed);
    await expect(connections.reconnect(id, { clientSecret: "wrong" })).rejects.toMatchObject(failed);
    expect(await place.dump()).toEqual(before);
  });

  test("a pending connection gives no client", async () => {
    const { connections, invite } = await setUp(newPlace);
    const { id } = await invite();
    expect(await connections.get(id)).toMatchObject({
      status: "pending",
      scopes: ["all-apis", "offline_access"],
    });
    await expect(connections.workspace(id)).rejects.toMatchObject({ code: "NOT_CONNECTED", status: 409 });
  });

  test("the list comes oldest first, in pages that outlast a deletion", async () => {
    const { connections, invite } = await setUp(newPlace);
    expect(await connections.list()).toEqual({ items: [] });
    const ids: string[] = [];
    for (let count = 0; count < 101; count++) {
      travel(1);
      ids.push((await invite()).id);
    }
    const { items, nextPageToken: pageToken } = await connections.list();
    expect(items.map(({ id }) => id)).toEqual(ids.slice(0, 100));
    await connections.delete(ids[99]!);
    expect(await connections.list({ pageToken })).toEqual({
      items: [expect.objectContaining({ id: ids[100] })],
    });
    expect(await connections.list()).not.toHaveProperty("nextPageToken");
    await expect(connections.list({ pageToken: "nonsense" })).rejects.toMatchObject({ status: 400 });
  });

  test("a link is listed with its settings until it is revoked", async () => {
    const { connections, connectRobot, whoIs } = await setUp(newPlace);
    const id = await connectRobot();
    travel(0);
    const plain = await connections.createLink(id);
    const settings = { allowWrites: true, tags: ["sql" as const], requireApiToken: true };
    const full = await connections.createLink(id, { ...settings, expiresInSeconds: 60 });
    const [createdAt, expiresAt] = [0, 60_000].map((ms) => new Date(Date.now() + ms).toISOString());
    const tags = ["catalog", "sql", "jobs", "clusters", "genie", "search", "functions", "pipelines"];
    const shown = [
      { id: plain.id, allowWrites: false, tags, requireApiToken: false, createdAt },
      { id: full.id, ...settings, createdAt, expiresAt },
    ];
    expect((await connections.get(id)).links).toEqual(shown);
    expect(await whoIs(plain.url)).toBe("robot");

    await connections.revokeLink(plain.id);
    expect((await connections.get(id)).links).toEqual(shown.slice(1));
    await expect(whoIs(plain.url)).rejects.toThrow(/does not exist/);
    await expect(connections.revokeLink(plain.id)).rejects.toMatchObject(NOT_FOUND);
  });

  test("deleting ends a connection's links and clients, and leaves only the others' records", async () => {
    const { connections, place, connectRobot, whoIs } = await setUp(newPlace);
    await connections.createLink(await connectRobot());
    const others = await place.dump();
    const id = await connectRobot();
    const [{ url }, client] = await Promise.all([connections.createLink(id), connections.workspace(id)]);
    await connections.delete(id);
    await expect(whoIs(url)).rejects.toThrow(/does not exist/);
    await expect(client.currentUser.me()).rejects.toMatchObject(NOT_FOUND);
    expect(await place.dump()).toEqual(others);
  });

  test("links that are made during a deletion leave nothing behind", async () => {
    const { connections, place, open, connectRobot } = await setUp(newPlace);
    const [id, other] = [await connectRobot(), open().connections];
    const making = Promise.allSettled(Array.from({ length: 10 }, () => other.createLink(id)));
    await connections.delete(id);
    for (const made of await making)
      if (made.status === "rejected") expect(made.reason).toMatchObject(NOT_FOUND);
    expect(await place.dump()).toEqual({});
  });

  test("an id that names nothing is NOT_FOUND to every method", async () => {
    const { connections, connectRobot } = await setUp(newPlace);
    const real = await connectRobot();
    for (const id of [`conn_${"0".repeat(32)}`, "", `../connections/${real}`, `${real}\n`, undefined!]) {
      for (const method of ["get", "reconnect", "delete", "createLink", "revokeLink", "workspace"] as const) {
        const error = await connections[method](id).catch((thrown: unknown) => thrown);
        expect(error).toBeInstanceOf(ConnectionError);
        expect(error).toMatchObject(NOT_FOUND);
      }
    }
  });

  test("close finishes the writes in flight, and takes no more", async () => {
    const { connections, open, connectRobot } = await setUp(newPlace);
    const creating = connectRobot();
    await connections.close();
    expect((await open().connections.list()).items).toMatchObject([{ id: await creating }]);
    await expect(connections.list()).rejects.toThrow(/closed/);
  });
}

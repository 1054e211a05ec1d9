import { expect, test, vi } from "vitest";
import { SECRET_KEY } from "../../support/connections.ts";
import { logged } from "../../support/outcomes.ts";
import type { NewPlace } from "./backend.ts";
import { PATIENTLY, setUp, takeTimers } from "./scene.ts";

const NEW_KEY = "another-key-0123456789abcdefghijklmnop";

const storeFailed = (pattern: RegExp) => ({
  code: "STORE_FAILED",
  status: 500,
  message: expect.stringMatching(pattern),
});

function edit(text: string, change: (envelope: { sealed: string }) => object): string {
  const envelope = JSON.parse(text);
  return JSON.stringify({ ...envelope, ...change(envelope) });
}

const CORRUPTIONS: [string, (text: string) => string, RegExp][] = [
  ["is cut short", (text) => text.slice(0, -20), /is damaged/],
  ["is empty", () => "", /is damaged/],
  ["is null", () => "null", /is damaged/],
  ["has lost its content", (text) => edit(text, () => ({ sealed: undefined })), /is damaged/],
  [
    "has one character changed",
    (text) =>
      edit(text, ({ sealed }) => ({
        sealed: sealed.replace(/(?<=^.{40})./, (c) => (c === "A" ? "B" : "A")),
      })),
    /is damaged/,
  ],
  ["has a newer format", () => JSON.stringify({ format: 2 }), /format 2.*Upgrade/],
];

export function testEncryption(newPlace: NewPlace): void {
  test("no secret is in the stored bytes, or in a later response", async () => {
    const { connections, place, principal, workspace, ...scene } = await setUp(newPlace);
    const pending = await scene.invite({}, { confidential: true });
    const ids = [await scene.connectExpired(), await scene.connectRobot()];
    const link = await connections.createLink(ids[0]!, { requireApiToken: true });
    const stored = Object.entries(await place.dump());
    for (const id of ids) await scene.nameOf(id);
    stored.push(...Object.entries(await place.dump()));

    const sent = workspace.requests.map(({ headers, body }) => `${headers.authorization} ${String(body)}`);
    const tokens = sent.join().match(/(?:dapi|doau)[\da-f]{32}/g)!;
    expect(new Set(tokens).size).toBe(4);
    const inUrls = [link.url, pending.connectUrl].map((url) => url.slice(-43));
    const given = [SECRET_KEY, principal.clientSecret, pending.clientSecret!, link.apiToken!];
    const decoded = stored.map(([, text]) => Buffer.from(JSON.parse(text).sealed, "base64url").toString());
    const responses = await Promise.all([...ids, pending.id].map((id) => connections.get(id)));
    const visible = logged([stored, decoded, responses, await connections.list(), connections, place.store]);
    for (const secret of [...tokens, ...inUrls, ...given]) expect(visible).not.toContain(secret);
  });

  test.each(["connections", "links", "link-lists"])(
    "a record of %s opens under no other name",
    async (kind) => {
      const { connections, place, connectRobot } = await setUp(newPlace);
      const ids = [await connectRobot(), await connectRobot()];
      for (const id of ids) await connections.createLink(id);
      const [one, other] = Object.entries(await place.dump()).filter(([name]) => name.startsWith(`${kind}/`));
      await place.put(one![0], other![1]);
      await place.put(other![0], one![1]);
      for (const id of ids) await expect(connections.get(id)).rejects.toMatchObject(storeFailed(/altered/));
    },
  );

  test.each(CORRUPTIONS)(
    "a record that %s is named, hides no other, and is left alone",
    async (_, corrupt, problem) => {
      const { connections, place, connectRobot, nameOf } = await setUp(newPlace);
      const [id, sound] = [await connectRobot(), await connectRobot()];
      const name = `connections/${id}`;
      await place.put(name, corrupt((await place.dump())[name]!));
      const before = await place.dump();
      const failure = storeFailed(new RegExp(`${name} .*${problem.source}`));
      for (const method of ["get", "reconnect", "createLink", "workspace"] as const)
        await expect(connections[method](id)).rejects.toMatchObject(failure);
      expect(await connections.list()).toMatchObject({
        items: [{ id: sound }],
        unreadable: [{ id, message: failure.message }],
      });
      expect(await place.dump()).toEqual(before);
      expect(await nameOf(sound)).toBe("robot");
    },
  );

  test.each(CORRUPTIONS)(
    "a record that %s can be deleted only if it is damaged",
    async (_, corrupt, problem) => {
      const { connections, place, connectRobot } = await setUp(newPlace);
      const id = await connectRobot();
      await connections.createLink(id);
      const name = `connections/${id}`;
      await place.put(name, corrupt((await place.dump())[name]!));
      const before = await place.dump();
      const isDamaged = problem.test("is damaged");
      const [deletion] = await Promise.allSettled([connections.delete(id)]);
      expect(deletion.status).toBe(isDamaged ? "fulfilled" : "rejected");
      expect(await place.dump()).toEqual(isDamaged ? {} : before);
    },
  );

  test("a damaged link does not keep its connection from being deleted", async () => {
    const { connections, place, connectRobot } = await setUp(newPlace);
    const id = await connectRobot();
    await connections.createLink(id);
    await place.put(`links/${(await connections.createLink(id)).id}`, "{");
    await connections.delete(id);
    expect(await place.dump()).toEqual({});
  });

  test("a damaged list of links fails neither a revocation nor a deletion", async () => {
    const { connections, place, connectRobot } = await setUp(newPlace);
    const id = await connectRobot();
    const link = await connections.createLink(id);
    await place.put(`link-lists/${id}`, "{");
    await connections.revokeLink(link.id);
    await connections.delete(id);
    expect(await place.dump()).toEqual({});
  });

  test("a wrong key says so, and neither it nor its maintenance changes anything", async () => {
    const { place, principal, open, close, connectRobot, connections: first } = await setUp(newPlace);
    const id = await connectRobot();
    const link = await first.createLink(id);
    await close();
    const before = await place.dump();
    takeTimers();
    const { connections, events } = open({ secretKey: NEW_KEY });
    vi.runOnlyPendingTimers();
    vi.useRealTimers();

    const failure = storeFailed(/another secret key/);
    for (const method of ["get", "reconnect", "delete", "createLink", "workspace"] as const)
      await expect(connections[method](id)).rejects.toMatchObject(failure);
    await expect(connections.revokeLink(link.id)).rejects.toMatchObject(failure);
    await expect(connections.create(principal)).rejects.toMatchObject(failure);
    await expect(connections.list()).rejects.toMatchObject(failure);
    await vi.waitFor(
      () => expect(events).toMatchObject([{ event: "upkeep_failed", message: failure.message }]),
      PATIENTLY,
    );
    expect(await place.dump()).toEqual(before);
  });

  test("of a list of keys the first encrypts and all decrypt, and maintenance re-encrypts so that the old one can be dropped", async () => {
    const { connections, place, principal, open, close, connectUser, nameOf } = await setUp(newPlace);
    const { url } = await connections.createLink(await connectUser());
    await close();
    const before = Object.values(await place.dump());

    takeTimers();
    const [rotated, old] = [open({ secretKey: `${NEW_KEY}, ${SECRET_KEY}` }), open()];
    expect(await rotated.whoIs(url)).toBe("ada");
    const { id } = await rotated.connections.create(principal);
    await expect(old.connections.get(id)).rejects.toMatchObject(storeFailed(/another secret key/));
    await old.close();
    vi.runOnlyPendingTimers();
    vi.useRealTimers();
    await vi.waitFor(async () => {
      expect(Object.values(await place.dump()).filter((text) => before.includes(text))).toEqual([]);
    }, PATIENTLY);

    const fresh = open({ secretKey: [NEW_KEY] });
    expect(await fresh.whoIs(url)).toBe("ada");
    expect(await nameOf(id, fresh.connections)).toBe("robot");
    const { items } = await fresh.connections.list();
    expect((await fresh.connections.get(items[0]!.id)).links).toHaveLength(1);
  });
}

import type { ConnectionsOptions } from "dbx-tools-config/connections";
import { expect, test, vi } from "vitest";
import { SECRET_KEY } from "../../support/connections.ts";
import { addPortal, outcomeOf } from "../../support/portal-scene.ts";
import { jsonOf, registerAt } from "../../support/portal.ts";
import type { NewPlace } from "./backend.ts";
import { HOUR_MS, PATIENTLY, setUp, travel } from "./scene.ts";

const NEW_KEY = "another-key-0123456789abcdefghijklmnop";
const DAY_MS = 24 * HOUR_MS;

async function setUpPortal(newPlace: NewPlace) {
  const scene = await setUp(newPlace);
  const portal = await addPortal(scene.workspace, scene);
  return {
    ...scene,
    ...portal,
    names: async () => Object.keys(await scene.place.dump()).sort(),
    /** The same client, served by this replica. */
    clientOf: ({ mcp }: Pick<typeof scene, "mcp">) =>
      registerAt(portal.url, { fetch: mcp.fetch, clientId: portal.client.clientId }),
    /** Another replica, whose hourly maintenance begins at once. */
    openForRound(this: void, options?: Partial<ConnectionsOptions>) {
      const timers = vi.spyOn(globalThis, "setTimeout");
      const replica = scene.open(options);
      const [[startRound]] = timers.mock.calls as unknown as [[() => void]];
      clearTimeout(timers.mock.results[0]!.value);
      timers.mockRestore();
      startRound();
      return replica;
    },
  };
}

export function testPortals(newPlace: NewPlace): void {
  test("each step may be on a replica that has seen no other", async () => {
    const { url, open, userOf } = await setUpPortal(newPlace);
    const client = await registerAt(url, { fetch: (request) => open().mcp.fetch(request) });
    const { refresh_token } = await client.signIn("bo");
    expect(await userOf(await jsonOf(await client.refresh(refresh_token)), open())).toBe("bo");
  });

  test("refreshes and calls at once, on two replicas, agree and sign nobody out", async () => {
    const { client, clientOf, open, userOf, requested } = await setUpPortal(newPlace);
    const replicas = [open(), open()];
    const clients = await Promise.all([...replicas, ...replicas].map(clientOf));
    let tokens = await client.signIn();
    for (const round of [1, 2]) {
      travel(2 * HOUR_MS);
      const responses = await Promise.all(
        clients.map(async (each) => jsonOf(await each.refresh(tokens.refresh_token))),
      );
      expect(responses).toEqual(Array(4).fill(responses[0]));
      tokens = responses[0];
      expect(await Promise.all(replicas.map((replica) => userOf(tokens, replica)))).toEqual(["ada", "ada"]);
      expect(requested("refresh_token")).toBe(round);
    }
  });

  test("of two exchanges of one code at once, one succeeds", async () => {
    const { client, clientOf, open } = await setUpPortal(newPlace);
    const [code, rival] = [await client.getCode(), await clientOf(open())];
    const responses = [client, rival].map((each) =>
      outcomeOf(each.exchange(code, { code_verifier: client.verifier })),
    );
    expect((await Promise.all(responses)).sort()).toEqual(["200", "400 invalid_grant"]);
  });

  test("a client's refresh during our own refresh at Databricks loses neither token", async () => {
    const { client, workspace, userOf, holdTokenRequest } = await setUpPortal(newPlace);
    const first = await client.signIn();
    workspace.identities.revokeTokens("ada");
    const { arrived, release } = holdTokenRequest();
    const call = userOf(first);
    await arrived;
    const second = await jsonOf(await client.refresh(first.refresh_token));
    release();
    expect(await call).toBe("ada");
    travel(2 * HOUR_MS);
    expect(await userOf(await jsonOf(await client.refresh(second.refresh_token)))).toBe("ada");
  });

  test("nothing is stored until someone has signed in at Databricks", async () => {
    const { place, client, url, mcp, callWith } = await setUpPortal(newPlace);
    const before = await place.dump();
    await registerAt(url, { fetch: mcp.fetch });
    await mcp.fetch(new Request(client.authorizeUrl()));
    const { callbackUrl, finish } = await client.begin();
    callbackUrl.searchParams.set("code", "made-up");
    await finish();
    const madeUp = `${/port_\w+/.exec(url)![0].replace("port", "sign")}${"0".repeat(32)}-x`;
    await Promise.all([client.exchange(madeUp), client.refresh(madeUp), callWith({ access_token: madeUp })]);
    expect(await place.dump()).toEqual(before);
  });

  test("deleting a portal ends its sign-ins and no other's, even during a refresh", async () => {
    const scene = await setUpPortal(newPlace);
    const { client, id, workspace, names, callWith } = scene;
    const other = await addPortal(workspace, scene);
    const [tokens, kept] = [await client.signIn(), await other.client.signIn("bo")];
    const { finish } = await client.begin();
    workspace.identities.revokeTokens("ada");
    const { arrived, release } = scene.holdTokenRequest();
    const call = callWith(tokens);
    await arrived;
    await scene.open().connections.deletePortal(id);
    release();
    expect([(await call).status, (await callWith(tokens)).status, (await finish()).status]).toEqual([
      401, 404, 404,
    ]);
    expect(await other.userOf(kept)).toBe("bo");
    expect(await names()).toEqual(Array(3).fill(expect.stringContaining(other.id.slice(5))));
  });

  test("over a hundred portals and sign-ins are paged, and deleted", PATIENTLY, async () => {
    const scene = await setUpPortal(newPlace);
    const { connections, client, id, workspace, admin, names } = scene;
    const many = (make: () => Promise<unknown>) => Promise.all(Array.from({ length: 101 }, make));
    await many(() => connections.createPortal({ host: workspace.url, clientId: "app" }));
    let users = 0;
    await many(() => client.signIn(`user-${users++}`));
    await (await addPortal(workspace, scene)).client.signIn();
    for (const [path, total] of [
      ["/portals", 103],
      [`/portals/${id}/sign-ins`, 101],
    ] as const) {
      const first = (await admin(`GET ${path}`)).body;
      const second = (await admin(`GET ${path}?page_token=${first.next_page_token}`)).body;
      expect([first.items.length, second.next_page_token]).toEqual([100, undefined]);
      expect(new Set([...first.items, ...second.items].map((item) => item.id)).size).toBe(total);
    }
    await connections.deletePortal(id);
    expect((await names()).filter((name) => name.startsWith("sign-in"))).toHaveLength(2);
  });

  test("maintenance removes what no client has used for 30 days or ever, and refreshes the rest", async () => {
    const { client, clientOf, id, close, names, openForRound, requested, userOf } =
      await setUpPortal(newPlace);
    const [idle, used] = [await client.signIn("idle"), await client.signIn("used")];
    travel(30 * DAY_MS - HOUR_MS);
    const { refresh_token } = await jsonOf(await client.refresh(used.refresh_token));
    await client.getCode("never");
    travel(HOUR_MS);
    expect(await outcomeOf(client.refresh(idle.refresh_token))).toBe("400 invalid_grant");
    await close();

    const replica = openForRound();
    await vi.waitFor(() => expect(requested("refresh_token")).toBe(1), PATIENTLY);
    expect(await userOf(await jsonOf(await (await clientOf(replica)).refresh(refresh_token)), replica)).toBe(
      "used",
    );
    const { items } = await replica.connections.listSignIns(id);
    await replica.close();
    expect(await names()).toEqual([
      `portals/${id}`,
      expect.stringMatching(/^sign-in-lists/),
      `sign-ins/${items[0]!.id}`,
    ]);
    expect(requested("refresh_token")).toBe(1);
  });

  test(
    "maintenance lists a sign-in that its user's list lacks, so that it counts towards their 50",
    PATIENTLY,
    async () => {
      const { client, place, names, openForRound } = await setUpPortal(newPlace);
      const oldest = await client.signIn();
      const list = (await names()).find((name) => name.startsWith("sign-in-lists/"))!;
      await place.put(list, "{");
      openForRound();
      await vi.waitFor(async () => expect((await place.dump())[list]).toContain("sealed"), PATIENTLY);
      travel(7 * DAY_MS);
      await Promise.all(Array.from({ length: 50 }, () => client.signIn()));
      expect(await outcomeOf(client.refresh(oldest.refresh_token))).toBe("400 invalid_grant");
    },
  );

  test("a new key keeps client ids, tokens and a sign-in under way, and a wrong one ends none", async () => {
    const { client, clientOf, place, open, close, openForRound, userOf, callWith } =
      await setUpPortal(newPlace);
    const [tokens, { callbackUrl, cookie }] = [await client.signIn(), await client.begin("bo")];
    await close();
    const before = await place.dump();
    const wrong = openForRound({ secretKey: NEW_KEY });
    expect(await outcomeOf(callWith(tokens, wrong))).toBe("503 temporarily_unavailable");
    await expect(wrong.connections.listPortals()).rejects.toThrow(/another secret key/);
    await vi.waitFor(
      () => expect(wrong.events.map(({ event }) => event)).toContain("upkeep_failed"),
      PATIENTLY,
    );
    expect(await place.dump()).toEqual(before);

    openForRound({ secretKey: [NEW_KEY, SECRET_KEY] });
    await vi.waitFor(async () => {
      for (const [name, text] of Object.entries(await place.dump())) expect(text).not.toBe(before[name]);
    }, PATIENTLY);
    const fresh = open({ secretKey: NEW_KEY });
    const again = await clientOf(fresh);
    for (const held of [
      tokens,
      await jsonOf(await again.refresh(tokens.refresh_token)),
      await again.signIn(),
    ])
      expect(await userOf(held, fresh)).toBe("ada");
    const callback = await fresh.mcp.fetch(new Request(callbackUrl, { headers: { cookie } }));
    expect(callback.headers.get("location")).toContain("code=");
  });

  test("a damaged sign-in or portal hides no other, and can be deleted", async () => {
    const { connections, client, id, place } = await setUpPortal(newPlace);
    for (const user of ["ada", "bo"]) await client.signIn(user);
    const [damaged, sound] = (await connections.listSignIns(id)).items;
    await place.put(`sign-ins/${damaged!.id}`, "{");
    expect(await connections.listSignIns(id)).toMatchObject({
      items: [sound],
      unreadable: [{ id: damaged!.id }],
    });
    await connections.deleteSignIn(id, damaged!.id);
    expect(await connections.listSignIns(id)).toEqual({ items: [sound] });
    await place.put(`portals/${id}`, "{");
    await connections.deletePortal(id);
    expect(await place.dump()).toEqual({});
  });
}

import { customStore, memoryStore } from "dbx-tools-config/connections";
import { expect, onTestFinished, test } from "vitest";
import { storeOf } from "../../src/storage/store.ts";
import { eventually, gate } from "../support/pooled.ts";
import { addPortal, startPortal } from "../support/portal-scene.ts";
import { REDIRECT_URI } from "../support/portal.ts";

const FLOOD = 200;

test.for(["register", "authorize"])(
  "a flood at %s gets few reads, and holds up nobody else",
  async (route) => {
    const methods = { ...storeOf(memoryStore()) };
    const scene = await startPortal({}, { store: customStore(methods), maintenance: false });
    const { client, mcp, userOf, workspace } = scene;
    const [tokens, attempt, neighbour] = await Promise.all([
      client.signIn(),
      client.begin("grace"),
      addPortal(workspace, scene),
    ]);

    // The flood's reads hang, as they would in a pool's queue.
    const release = gate();
    onTestFinished(release.open);
    const get = methods.get.bind(methods);
    let reads = 0;
    methods.get = (...args) => (reads++, release.opened.then(() => get(...args)));
    const request = () =>
      route === "authorize"
        ? new Request(client.authorizeUrl())
        : new Request(`${client.issuer}/register`, {
            method: "POST",
            body: JSON.stringify({ redirect_uris: [REDIRECT_URI] }),
          });
    const responses: Response[] = [];
    const flood = Array.from({ length: FLOOD }, async () => responses.push(await mcp.fetch(request())));
    await eventually(() => expect(responses).toHaveLength(FLOOD - 102));
    methods.get = get;
    expect(reads).toBe(2);
    const answers = () =>
      new Set(responses.map(({ status, headers }) => `${status} ${headers.get("retry-after")}`));
    expect(answers()).toEqual(new Set(["429 5"]));

    const others = await Promise.all([
      mcp.fetch(new Request("http://pod.example/readyz")),
      client.refresh(tokens.refresh_token),
      attempt.finish(),
      mcp.fetch(new Request(neighbour.client.authorizeUrl())),
    ]);
    expect(others.map(({ status }) => status)).toEqual([200, 200, 303, 200]);
    expect(await userOf((await others[1].json()) as typeof tokens)).toBe("ada");

    responses.length = 0;
    release.open();
    await Promise.all(flood);
    expect(answers()).toEqual(new Set([route === "authorize" ? "200 null" : "201 null"]));
  },
);

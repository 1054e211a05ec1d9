// A callback that arrives twice, at once or later, at any replica, ends as the first did, in the browser that began it.
import { hkdfSync } from "node:crypto";
import { type ConnectionInput, type ConnectionsOptions, customStore } from "dbx-tools-config/connections";
import { describe, expect, test, vi } from "vitest";
import { decrypt } from "../../src/storage/cipher.ts";
import type { FakeWorkspace } from "../fake-workspace/index.ts";
import { Reply } from "../fake-workspace/router.ts";
import { SECRET_KEY, skipAhead, startConnections } from "../support/connections.ts";
import { CookieJar } from "../support/cookie-jar.ts";
import { MapStore } from "../support/map-store.ts";
import { readPage } from "../support/pages.ts";
import { gate, TOKEN } from "../support/pooled.ts";
import { addPortal, outcomeOf } from "../support/portal-scene.ts";
import { jsonOf, registerAt, returnedIn } from "../support/portal.ts";
import { beginSignIn, decideAtWorkspace, type SignInOptions } from "../support/sign-in.ts";
import { startWorkspace } from "../support/workspace.ts";

const MINUTE = 60_000;

/** Two replicas on one store, and one browser. */
async function startReplicas(options?: Partial<ConnectionsOptions>) {
  const workspace = await startWorkspace();
  const store = new MapStore();
  const reads = vi.spyOn(store, "get");
  const start = () =>
    startConnections(workspace, { store: customStore(store), maintenance: false, ...options });
  const [one, two] = [start(), start()];
  const jar = new CookieJar();
  const visit = (url: string | URL, { mcp } = one, init?: RequestInit) =>
    jar.wrap(mcp.fetch)(new Request(url, init));
  const begin = (url: string, given?: SignInOptions) =>
    beginSignIn(url, { fetch: jar.wrap(one.mcp.fetch), ...given });

  /** The second callback is sent, to the other replica, while the first waits for Databricks. */
  async function overlap(first: URL, second: URL): Promise<[Response, Response]> {
    const exchange = holdExchange(workspace);
    const early = visit(first);
    await exchange.arrived;
    reads.mockClear();
    const late = visit(second, two);
    // It is polling by then, or else it has gone on without waiting.
    const polling = vi.waitUntil(() => reads.mock.calls.length >= 4, { timeout: 20_000, interval: 10 });
    await polling.finally(exchange.release);
    return Promise.all([early, late]);
  }

  return {
    workspace,
    store,
    one,
    two,
    visit,
    begin,
    overlap,
    exchanges: () => workspace.requests.filter(({ path }) => path === TOKEN).length,
    logged: (name: string) => [...one.events, ...two.events].filter(({ event }) => event === name).length,
  };
}

function holdExchange(workspace: FakeWorkspace) {
  const [arrival, release] = [gate(), gate()];
  workspace.router.on(`POST ${TOKEN}`, async (call) => {
    arrival.open();
    await release.opened;
    return workspace.oauth.token(call);
  });
  return { arrived: arrival.opened, release: release.open };
}

describe("at a portal", () => {
  async function setUp() {
    const replicas = await startReplicas();
    const portal = await addPortal(replicas.workspace, replicas.one);
    const authorizeUrl = portal.client.authorizeUrl();
    const attempt = await replicas.begin(authorizeUrl);
    return {
      ...replicas,
      ...portal,
      attempt,
      decideAgain: (options?: SignInOptions) => decideAtWorkspace(attempt.authorizeUrl, options),
      cancel: (url = authorizeUrl) =>
        replicas.visit(url, replicas.one, { method: "POST", body: "decision=deny" }),
    };
  }

  test.each(["allow", "deny"] as const)(
    "Allow and %s at once, at two replicas, give one working code",
    async (decision) => {
      const { attempt, decideAgain, overlap, client, userOf, exchanges, logged } = await setUp();
      const second = await decideAgain({ user: "bo", decision });
      const [early, late] = (await overlap(attempt.callbackUrl, second)).map(returnedIn);
      expect(late).toEqual(early);
      expect(await userOf(await jsonOf(await client.exchange(late!.code!)))).toBe("ada");
      expect([exchanges(), logged("signed_in"), logged("sign_in_failed")]).toEqual([1, 1, 0]);
    },
  );

  test("the code is repeated for 30 seconds, and works for longer", async () => {
    const { attempt, decideAgain, visit, two, client, exchanges } = await setUp();
    skipAhead(0);
    const first = returnedIn(await visit(attempt.callbackUrl));
    skipAhead(30_000);
    expect(returnedIn(await visit(await decideAgain(), two))).toEqual(first);
    skipAhead(1);
    expect(await readPage(visit(await decideAgain(), two))).toMatch(/^200 This sign-in is finished/);
    expect([await outcomeOf(client.exchange(first.code!)), exchanges()]).toEqual(["200", 1]);
  });

  test("the code is in neither the store, even when decrypted, nor the log", async () => {
    const { attempt, visit, store, one } = await setUp();
    const [, secret] = /-(.+)/.exec(returnedIn(await visit(attempt.callbackUrl)).code!)!;
    const key = Buffer.from(hkdfSync("sha256", SECRET_KEY, "dbx-tools-config", "records", 32));
    const records = [...store.texts].map(([name, text]) =>
      decrypt(key, `1/${name}`, JSON.parse(text).sealed),
    );
    expect(records).toContainEqual(expect.objectContaining({ user: "ada", code: expect.anything() }));
    expect(JSON.stringify([records, [...store.texts], one.events])).not.toContain(secret);
  });

  test("a redeemed code is not repeated, and its reuse still ends the sign-in for good", async () => {
    const { attempt, decideAgain, visit, two, client, userOf, callWith, exchanges, logged } = await setUp();
    const { code } = returnedIn(await visit(attempt.callbackUrl));
    const tokens = await jsonOf(await client.exchange(code!));
    for (const url of [attempt.callbackUrl, await decideAgain(), await decideAgain({ decision: "deny" })])
      expect(await readPage(visit(url, two))).toMatch(/^200 This sign-in is finished/);
    expect(await userOf(tokens)).toBe("ada");

    expect(await outcomeOf(client.exchange(code!))).toBe("400 invalid_grant");
    expect([(await callWith(tokens)).status, logged("token_reused")]).toEqual([401, 1]);
    expect(await readPage(attempt.finish(await decideAgain()))).toMatch(/^400 This sign-in has ended/);
    expect(exchanges()).toBe(1);
  });

  test("another browser gets nothing, before, during or after", async () => {
    const { attempt, client, workspace, visit, exchanges } = await setUp();
    const theirs = await client.begin("eve");
    const renamed = `${attempt.cookie.split("=")[0]}=${theirs.cookie.split("=")[1]}`;
    async function expectNothing(): Promise<void> {
      for (const cookie of ["", theirs.cookie, renamed])
        expect(await readPage(attempt.finish(undefined, { cookie }))).toMatch(/^400 .* used or expired/);
    }
    await expectNothing();
    const exchange = holdExchange(workspace);
    const mine = visit(attempt.callbackUrl);
    await exchange.arrived;
    await expectNothing().finally(exchange.release);
    expect(returnedIn(await mine)).toHaveProperty("code");
    await expectNothing();
    expect(exchanges()).toBe(1);
  });

  test.each(["sign-out", "revocation", "expiry"])(
    "after %s, no code is exchanged again, even with the cookie as it first was",
    async (ending) => {
      const { attempt, decideAgain, visit, one, two, id, client, exchanges } = await setUp();
      const { code } = returnedIn(await visit(attempt.callbackUrl));
      if (ending === "sign-out") await one.connections.deleteUserSignIns(id, "ada");
      if (ending === "revocation") {
        const { refresh_token: token } = await jsonOf(await client.exchange(code!));
        const body = new URLSearchParams({ token, client_id: client.clientId });
        await one.mcp.fetch(new Request(`${client.issuer}/revoke`, { method: "POST", body }));
      }
      if (ending === "expiry") {
        skipAhead(6 * MINUTE);
        await one.connections.runMaintenance();
      }
      for (const response of [
        await visit(await decideAgain(), two),
        await attempt.finish(await decideAgain()),
      ])
        expect(await readPage(response)).toMatch(/^400 This sign-in has ended .*start again/);
      expect(exchanges()).toBe(1);
    },
  );

  test("nor after more sign-outs than the portal remembers", { timeout: 60_000 }, async () => {
    const { attempt, decideAgain, visit, one, id, client, exchanges } = await setUp();
    await visit(attempt.callbackUrl);
    await one.connections.deleteUserSignIns(id, "ada");
    await Promise.all(Array.from({ length: 100 }, (_, index) => client.getCode(`user ${index}`)));
    for (let index = 0; index < 100; index++) await one.connections.deleteUserSignIns(id, `user ${index}`);
    expect(await readPage(visit(await decideAgain()))).toMatch(/^400 This sign-in has ended/);
    expect(exchanges()).toBe(101);
  });

  test.each([
    ["access_denied", "deny", /^400 Access declined .*start again/],
    ["server_error", "allow", /^400 Signing in did not work .*start again/],
  ] as const)("%s is repeated for 30 seconds, and then a page says so", async (error, decision, text) => {
    const { decideAgain, visit, two, workspace, exchanges, logged } = await setUp();
    workspace.router.on(`POST ${TOKEN}`, () => new Reply(400, { error: "invalid_grant" }));
    skipAhead(0);
    const first = returnedIn(await visit(await decideAgain({ decision })));
    expect(first.error).toBe(error);
    const before = exchanges();
    expect(returnedIn(await visit(await decideAgain(), two))).toEqual(first);
    skipAhead(30_001);
    expect(await readPage(visit(await decideAgain(), two))).toMatch(text);
    expect([exchanges(), logged("sign_in_failed")]).toEqual([before, 1]);
  });

  test("Cancel ends every attempt from its page, and no other", async () => {
    const { attempt, begin, cancel, visit, one, two, client, url, exchanges } = await setUp();
    const register = () => registerAt(url, { fetch: one.mcp.fetch });
    const [cancelledToo, kept] = [await register(), await register()];
    const ended = [attempt, await begin(client.authorizeUrl()), await begin(cancelledToo.authorizeUrl())];
    const live = [await begin(kept.authorizeUrl())];
    expect(returnedIn(await cancel()).error).toBe("access_denied");
    await cancel(cancelledToo.authorizeUrl());
    for (const { callbackUrl } of ended)
      expect(await readPage(visit(callbackUrl, two))).toMatch(/^400 Access declined/);
    expect(exchanges()).toBe(0);

    live.push(await begin(client.authorizeUrl()));
    for (const { callbackUrl } of live) expect(returnedIn(await visit(callbackUrl))).toHaveProperty("code");
  });

  test("Cancel holds back a code that the browser left before it arrived", async () => {
    const { attempt, cancel, decideAgain, visit } = await setUp();
    await attempt.finish();
    await cancel();
    expect(await readPage(visit(await decideAgain()))).toMatch(/^400 Access declined/);
  });

  test("Cancel after the client has its tokens does not claim that nothing was connected", async () => {
    const { attempt, cancel, decideAgain, visit, client } = await setUp();
    await client.exchange(returnedIn(await visit(attempt.callbackUrl)).code!);
    await cancel();
    expect(await readPage(visit(await decideAgain()))).toMatch(/^200 This sign-in is finished/);
  });
});

describe("at a connect URL", () => {
  async function setUp(input?: Partial<ConnectionInput>, isApproved = true) {
    const onSignIn = vi.fn(() => isApproved);
    const replicas = await startReplicas({ onSignIn });
    const { id, connectUrl } = await replicas.one.invite(input);
    const attempt = await replicas.begin(connectUrl);
    return {
      ...replicas,
      id,
      connectUrl,
      attempt,
      decideAgain: (options?: SignInOptions) => decideAtWorkspace(attempt.authorizeUrl, options),
      /** The requests to the token endpoint, and the calls of `onSignIn`. */
      work: () => [replicas.exchanges(), onSignIn.mock.calls.length],
    };
  }

  test.each([
    [true, /^200 Workspace connected .*Signed in as ada$/],
    [false, /^403 .*did not accept this sign-in/],
  ])("if onSignIn returns %s, it runs once, and every callback ends alike", async (isApproved, text) => {
    const { attempt, decideAgain, overlap, visit, two, work } = await setUp({}, isApproved);
    const responses = await overlap(attempt.callbackUrl, await decideAgain({ user: "bo" }));
    skipAhead(30 * MINUTE);
    for (const decision of ["allow", "deny"] as const)
      responses.push(await visit(await decideAgain({ decision }), two));
    for (const response of responses) expect(await readPage(response)).toMatch(text);
    expect(work()).toEqual([1, 1]);
  });

  test("both go to return_url, and another browser does not", async () => {
    const { attempt, decideAgain, overlap, id, logged } = await setUp({ returnUrl: "https://app.example/" });
    for (const response of await overlap(attempt.callbackUrl, await decideAgain()))
      expect(returnedIn(response)).toEqual({ connection_id: id, status: "connected" });
    for (const cookie of ["", `${attempt.cookie}x`])
      expect(await readPage(attempt.finish(undefined, { cookie }))).toMatch(/^404 .* used or expired/);
    expect(logged("signed_in")).toBe(1);
  });

  test.each(["reconnect", "delete"] as const)("after %s, no code is exchanged again", async (method) => {
    const { attempt, decideAgain, visit, one, two, id, work } = await setUp();
    await visit(attempt.callbackUrl);
    await one.connections[method](id);
    await visit(await decideAgain({ user: "bo" }), two);
    expect(work()).toEqual([1, 1]);
  });

  test.each([
    ["deny", 0, /^403 Access declined .*open the same link again/],
    ["allow", 16, /^410 Signing in took too long .*Open the same link again/],
  ] as const)(
    "%s after %i minutes says to use the same link, which works",
    async (decision, minutes, text) => {
      const { decideAgain, visit, begin, two, id, connectUrl, work } = await setUp();
      skipAhead(minutes * MINUTE);
      const callbackUrl = await decideAgain({ decision });
      for (const url of [callbackUrl, callbackUrl, await decideAgain()]) {
        const response = await visit(url, two);
        expect(await response.clone().text()).not.toContain(id);
        expect(await readPage(response)).toMatch(text);
      }
      expect(work()).toEqual([0, 0]);
      expect(await readPage((await begin(connectUrl)).finish())).toMatch(/^200 Workspace connected/);
    },
  );

  test("a link that is replaced during the exchange connects nothing, and leaves no error", async () => {
    const { attempt, visit, workspace, one, two, id } = await setUp();
    const exchange = holdExchange(workspace);
    const first = visit(attempt.callbackUrl);
    await exchange.arrived;
    await two.connections.reconnect(id).finally(exchange.release);
    for (const response of [await first, await visit(attempt.callbackUrl, two)])
      expect(await readPage(response)).toMatch(/^404 .*newest link/);
    const connection = await one.connections.get(id);
    expect([connection.status, connection.lastError]).toEqual(["pending", undefined]);
    expect(one.events).toContainEqual(
      expect.objectContaining({ event: "sign_in_failed", reason: "replaced" }),
    );
  });
});

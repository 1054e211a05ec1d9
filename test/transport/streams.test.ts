// Responses that stay open: how many may, and when they time out.
import type { ServerResponse } from "node:http";
import { constants, createGzip } from "node:zlib";
import { setTimeout as sleep } from "node:timers/promises";
import { sql, streamQuery } from "dbx-tools-config/sql";
import { expect, onTestFinished, test, vi } from "vitest";
import { stallAfter } from "../fake-workspace/faults.ts";
import { Reply } from "../fake-workspace/router.ts";
import { CHUNK_ROUTE } from "../fake-workspace/storage.ts";
import { collect, eventually, failure, nameOf, startPooled, THING, times } from "../support/pooled.ts";
import { counting, startSql, upTo } from "../support/sql.ts";

const TICK_MS = 20;

/** Sends a space on every tick, for ever. `open` has the responses whose client is still there. */
function trickle({ isCompressed = false, start = "" } = {}) {
  const open = new Set<ServerResponse>();
  const reply = new Reply(200);
  reply.send = (response) => {
    open.add(response.writeHead(200, isCompressed ? { "content-encoding": "gzip" } : {}));
    const gzip = createGzip({ flush: constants.Z_SYNC_FLUSH });
    if (isCompressed) gzip.pipe(response);
    const sink = isCompressed ? gzip : response;
    sink.write(start);
    const timer = setInterval(() => sink.write(" "), TICK_MS);
    response.on("close", () => (clearInterval(timer), open.delete(response)));
  };
  return { reply, open };
}

/** The test moves the timeout's clock, while the trickle goes on in real time. */
function takeTimeouts(): void {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
}

/** Two thirds of the timeout pass, twice, and bytes arrive in between. */
async function outlastTimeout(between: () => Promise<unknown> = () => sleep(5 * TICK_MS)): Promise<void> {
  for (const _ of [1, 2]) {
    await between();
    vi.advanceTimersByTime(40_000);
  }
}

test.for([false, true])("a trickle that nobody reads times out (gzip: %s)", async (isCompressed) => {
  const { workspace, pool, identity } = await startSql(undefined, {}, { httpTimeoutSeconds: 60 });
  const { reply, open } = trickle({ isCompressed });
  workspace.router.on(`GET ${THING}`, () => reply);
  takeTimeouts();
  const response = await identity.fetch(THING);
  await outlastTimeout();
  await eventually(() => expect(open.size).toBe(0));
  await pool.close();
  expect((await failure(response.text())).cause).toMatchObject({ code: "ETIMEDOUT" });
});

test("a download that nobody reads times out", async () => {
  const { workspace, pool, user } = await startPooled({}, { tls: false });
  const { reply, open } = trickle();
  workspace.router.on("GET /api/2.0/fs/files/*path", () => reply);
  takeTimeouts();
  const { contents } = await user().files.download({ file_path: "/Volumes/a/b/c/d" });
  await outlastTimeout();
  await eventually(() => expect(open.size).toBe(0));
  await pool.close();
  await expect(contents!.getReader().read()).rejects.toMatchObject({ code: "ETIMEDOUT" });
});

test.for([false, true])("a trickle that is being read never times out (gzip: %s)", async (isCompressed) => {
  const { workspace, identity } = await startSql(undefined, {}, { httpTimeoutSeconds: 60 });
  workspace.router.on(`GET ${THING}`, () => trickle({ isCompressed }).reply);
  takeTimeouts();
  const reader = (await identity.fetch(THING)).body!.getReader();
  for (const _ of [1, 2]) await outlastTimeout(() => sleep(5 * TICK_MS).then(() => reader.read()));
  expect((await reader.read()).done).toBe(false);
  await reader.cancel();
});

test("streamQuery fetches a chunk again that timed out while the caller was busy", async () => {
  const { workspace, identity, downloads } = await startSql(counting(6, 3));
  const { reply, open } = trickle({ start: '[["3"],' });
  const faults = [reply];
  workspace.router.on(CHUNK_ROUTE, (call) => {
    const whole = workspace.storage.serve(call);
    return (String(whole.body).startsWith('[["3"]') && faults.pop()) || whole;
  });
  takeTimeouts();
  const rows = streamQuery(identity, sql`SELECT 1`);
  await rows.next();
  await eventually(() => expect(open.size).toBe(1));
  await outlastTimeout();
  await eventually(() => expect(open.size).toBe(0));
  expect(await collect(rows)).toEqual(upTo(6).slice(1));
  expect(downloads()).toHaveLength(3);
});

test("maxSockets lets one identity hold 400 streams, and still make a call", async () => {
  const { workspace, identity, user } = await startSql(undefined, { maxSockets: 1024 });
  workspace.router.on(`GET ${THING}`, () => stallAfter("data: "));
  const responses = await times(400, () => identity.fetch(THING));
  expect(await nameOf(user())).toBe("user");
  await Promise.all(responses.map(({ body }) => body!.cancel()));
});

test("a call that times out in the queue names maxSockets", async () => {
  const { workspace, identity, user } = await startSql(undefined, { maxSockets: 4 });
  workspace.router.on(`GET ${THING}`, () => stallAfter("data: "));
  const hurried = user({ httpTimeoutSeconds: 1 });
  const responses = await times(2, () => identity.fetch(THING));
  expect(await failure(nameOf(hurried))).toMatchObject({
    wasSent: false,
    message: expect.stringMatching(/queued for a socket.*half of the 4 .*maxSockets/),
  });
  await Promise.all(responses.map(({ body }) => body!.cancel()));
});

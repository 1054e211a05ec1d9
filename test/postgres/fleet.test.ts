// What goes wrong between replicas and their database, while the database itself stays up.
import { postgresStore } from "dbx-tools-config/connections";
import { expect, onTestFinished, test, vi } from "vitest";
import { storeOf } from "../../src/storage/store.ts";
import { PATIENTLY, setUp, TOKEN_PATH } from "../connections/suite/scene.ts";
import { startPgbouncer } from "../support/pgbouncer.ts";
import { gate, times } from "../support/pooled.ts";
import { addPortal, bearerHeader } from "../support/portal-scene.ts";
import { connectPostgres, startPostgres, startStandby } from "../support/postgres.ts";
import { Relay } from "../support/relay.ts";
import { placeAt, TABLE } from "./place.ts";
import { startReplica } from "./replica.ts";

const POOL_SIZE = 10;

async function setUpFleet() {
  const server = await startPostgres();
  const scene = await setUp(() => placeAt(server.urlOf()));
  return {
    ...scene,
    server,
    relay: await Relay.start(server.port),
    addReplica: (url: string) => startReplica(scene.workspace.url, { DBX_TOOLS_DATABASE_URL: url }),
  };
}

test(
  "nobody is signed out when a replica loses the database in mid-refresh",
  { timeout: 90_000 },
  async () => {
    const scene = await setUpFleet();
    const { server, relay, workspace, connections, addReplica, requested } = scene;
    const [cutOff, other] = await Promise.all([
      addReplica(relay.before(server.urlOf())),
      addReplica(server.urlOf()),
    ]);
    const connectionId = await scene.connectExpired();
    const link = await connections.createLink(connectionId);
    const portal = await addPortal(workspace, scene);
    workspace.oauth.tokenLifetimeSeconds = 0.001;
    const tokens = await portal.client.signIn();
    workspace.oauth.tokenLifetimeSeconds = 3600;
    const callAt = ({ whoIs }: typeof other) =>
      Promise.all([whoIs(link.url), whoIs(portal.url, bearerHeader(tokens))]);

    const release = gate();
    onTestFinished(release.open);
    workspace.router.on(`POST ${TOKEN_PATH}`, (call) =>
      release.opened.then(() => workspace.oauth.token(call)),
    );
    const interrupted = callAt(cutOff);
    await vi.waitFor(() => expect(requested("refresh_token")).toBe(2), PATIENTLY);
    relay.cut();
    release.open();

    // The other replica takes over both locks, and sends the spent tokens.
    await callAt(other);
    expect(requested("refresh_token")).toBe(4);
    // After a wait that long, a response may have become a stream, whose status is 200.
    const [byLink, byPortal] = await callAt(other);
    expect(byLink).toMatch(/another server may have refreshed this grant.*Try again shortly/);
    expect(byPortal).toMatch(/^503 .*You are still signed in/);
    await connections.runMaintenance();
    expect(await scene.statusOf(connectionId)).toBe("active");
    expect((await connections.listSignIns(portal.id)).items).toHaveLength(1);

    relay.mend();
    await interrupted;
    for (const replica of [other, cutOff])
      await vi.waitFor(async () => expect(await callAt(replica)).toEqual(["ada", "ada"]), PATIENTLY);
    const log = cutOff.output.stderr + other.output.stderr + JSON.stringify(scene.events);
    expect(log).not.toMatch(/signed_out|needs_reauth|token_lost/);
  },
);

test("a locked table holds no more backends than the pools have", { timeout: 90_000 }, async () => {
  const { server, connections, connectRobot, addReplica } = await setUpFleet();
  const link = await connections.createLink(await connectRobot());
  const pooler = await startPgbouncer(server);
  const ways = { direct: server.urlOf(), pooled: pooler.urlOf() };
  const replicas = await Promise.all(
    Object.entries(ways).map(([name, url]) => addReplica(`${url}?application_name=${name}`)),
  );
  const callAll = () => Promise.all(replicas.map(({ whoIs }) => times(POOL_SIZE, () => whoIs(link.url))));
  const admin = connectPostgres(server.urlOf());
  const locker = await admin.connect();
  onTestFinished(() => locker.release(true));
  await locker.query(`BEGIN; LOCK TABLE ${TABLE}`);

  // A backend that outlived its client would still be waiting after its round.
  for (const _round of [1, 2, 3]) {
    for (const outcome of (await callAll()).flat()) expect(outcome).toMatch(/^500 .*STORE_FAILED/);
  }
  const { rows } = await admin.query(
    "SELECT application_name AS way, count(*)::int FROM pg_stat_activity WHERE application_name = ANY ($1) GROUP BY 1",
    [Object.keys(ways)],
  );
  expect(rows.filter(({ count }) => count > POOL_SIZE + 5)).toEqual([]);

  await locker.query("COMMIT");
  expect(new Set((await callAll()).flat())).toEqual(new Set(["robot"]));
});

test("a replica that only reads leaves an old primary that stays up, read-only", async () => {
  const { server, relay, connections, connectRobot, open, close } = await setUpFleet();
  const link = await connections.createLink(await connectRobot());
  await close();
  const pool = connectPostgres(relay.before(server.urlOf()));
  const reader = open({ store: postgresStore(pool), maintenance: false });
  await times(POOL_SIZE, () => pool.query("SELECT pg_sleep(0.05)"));
  expect(await reader.whoIs(link.url)).toBe("robot");

  const standby = await startStandby(server);
  const [oldPrimary, newPrimary] = [connectPostgres(server.urlOf()), connectPostgres(standby.urlOf())];
  await newPrimary.query("SELECT pg_promote()");
  await oldPrimary.query("ALTER SYSTEM SET default_transaction_read_only = on");
  await oldPrimary.query("SELECT pg_reload_conf()");
  relay.target = standby.port;
  await open({ store: postgresStore(newPrimary), maintenance: false }).connections.revokeLink(link.id);

  // The calls keep a connection from ever being idle for long enough to be closed.
  const statusOfLink = async () => (await reader.mcp.fetch(new Request(link.url, { method: "POST" }))).status;
  await vi.waitFor(async () => expect(await statusOfLink()).toBe(404), PATIENTLY);
  expect(reader.events).not.toContainEqual(expect.objectContaining({ event: "store_failed" }));
});

test("with only a standby, reads work even if connecting is slow, and move once there is a primary", async () => {
  const { server, relay, place } = await setUpFleet();
  await place.put("links/a", "old");
  const standby = await startStandby(server);
  relay.target = standby.port;
  const pool = connectPostgres(relay.before(server.urlOf()));
  const store = storeOf(postgresStore(pool));
  await pool.query("SELECT 1");
  relay.delayMs = 900;
  expect(await store.get("links", "a")).toBe("old");
  const opened = relay.opened;
  for (const _ of [1, 2, 3]) expect(await store.get("links", "a")).toBe("old");
  expect(relay.opened).toBe(opened);

  await connectPostgres(standby.urlOf()).query("SELECT pg_wal_replay_pause()");
  await place.put("links/a", "new");
  relay.target = server.port;
  relay.delayMs = 0;
  const now = performance.now.bind(performance);
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now() + 10_000);
  onTestFinished(() => clock.mockRestore());
  expect(await store.get("links", "a")).toBe("new");
});

test("a read is retried when a proxy has forgotten every idle connection", async () => {
  const { server, relay, connections, connectRobot, open } = await setUpFleet();
  const link = await connections.createLink(await connectRobot());
  const pool = connectPostgres(relay.before(server.urlOf()));
  const { whoIs, events } = open({ store: postgresStore(pool), maintenance: false });
  expect(await whoIs(link.url)).toBe("robot");
  await times(POOL_SIZE, () => pool.query("SELECT pg_sleep(0.05)"));

  relay.forget();
  expect(await whoIs(link.url)).toBe("robot");
  expect([relay.opened, events]).toEqual([POOL_SIZE + 1, []]);
});

test("behind pgbouncer, the store's time limits do not reach its other clients", async () => {
  const pooler = await startPgbouncer(await startPostgres());
  const pool = connectPostgres(pooler.urlOf(), { max: 1 });
  const store = storeOf(postgresStore(pool, { schema: "pooled" }));
  expect(await store.swap("links", "a", undefined, "one")).toBe(true);
  expect(await store.get("links", "a")).toBe("one");
  const limits =
    "SELECT current_setting('lock_timeout') AS lock, current_setting('statement_timeout') AS all";
  expect((await pool.query(limits)).rows).toEqual([{ lock: "0", all: "0" }]);
});

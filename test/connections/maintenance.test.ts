// What maintenance costs, who runs it, and what one slow host does to it.
import { type ConnectionsOptions, customStore, memoryStore, type Store } from "dbx-tools-config/connections";
import { expect, onTestFinished, test, vi } from "vitest";
import { storeOf } from "../../src/storage/store.ts";
import { FAULTS } from "../fake-workspace/faults.ts";
import { SECRET_KEY, startConnections } from "../support/connections.ts";
import { gate, times } from "../support/pooled.ts";
import { addPortal } from "../support/portal-scene.ts";
import { startWorkspace } from "../support/workspace.ts";
import { HOUR_MS, PATIENTLY, takeTimers, TOKEN_PATH, travel } from "./suite/scene.ts";

const NEW_KEY = "new-key-0123456789abcdefghijklmnopqrs";
const FIRST_RUN_MS = 2000;
const GRANTS = 12;

const patiently = (check: () => void) => vi.waitFor(check, { ...PATIENTLY, interval: 5 });

/** Service principals' connections in one store. Each replica notes its own operations, such as `get connections`. */
async function setUpFleet() {
  const workspace = await startWorkspace();
  const shared = storeOf(memoryStore());
  function addReplica(options: Partial<ConnectionsOptions> = {}, before?: (operation: string) => unknown) {
    const operations: string[] = [];
    const noted =
      (name: keyof Store) =>
      async (...args: [string, ...unknown[]]) => {
        operations.push(`${name} ${args[0]}`);
        await before?.(`${name} ${args[0]}`);
        return Reflect.apply(shared[name], shared, args);
      };
    const store = customStore({
      get: noted("get"),
      swap: noted("swap"),
      remove: noted("remove"),
      list: noted("list"),
    });
    const count = (operation: string) => operations.filter((each) => each === operation).length;
    return { ...startConnections(workspace, { store, ...options }), operations, count };
  }
  const admin = addReplica({ maintenance: false });
  const principal = workspace.identities.addServicePrincipal("robot");
  const made = await times(GRANTS, () =>
    admin.connections.create({ host: workspace.url, grant: "client_credentials", ...principal }),
  );
  return { workspace, addReplica, admin, ids: made.map(({ id }) => id) };
}

/** Fires the first run of the replicas that `start` makes. Whatever is set later has real timers. */
function startedAndDue<T>(start: () => T): T {
  takeTimers();
  const started = start();
  vi.advanceTimersByTime(FIRST_RUN_MS);
  const now = Date.now();
  vi.useRealTimers().setSystemTime(now);
  return started;
}

test("a grant that needs nothing costs one read, and no lock or write of its own", async () => {
  const { workspace, admin, ids } = await setUpFleet();
  const { client } = await addPortal(workspace, admin);
  const operationsOfRound = async () => {
    admin.operations.length = 0;
    await admin.connections.runMaintenance();
    return [...admin.operations];
  };
  const addRecords = (user: string) =>
    Promise.all([admin.connectUser(user), client.signIn(user), admin.connections.createLink(ids.pop()!)]);
  await addRecords("ada");
  const before = await operationsOfRound();
  await addRecords("grace");
  const added = await operationsOfRound();
  for (const operation of before) added.splice(added.indexOf(operation), 1);
  expect(added.filter((operation) => !operation.endsWith(" locks")).sort()).toEqual(
    ["connections", "link-lists", "links", "sign-in-lists", "sign-ins"].map((kind) => `get ${kind}`),
  );
  expect(admin.count("swap locks")).toBeLessThan(GRANTS);
});

test("of replicas that start together one reads the records, and the next cold start reads only its note", async () => {
  const { addReplica } = await setUpFleet();
  const release = gate();
  onTestFinished(release.open);
  const hold = (operation: string) => operation === "list links" && release.opened;
  const replicas = startedAndDue(() => [1, 2, 3].map(() => addReplica({}, hold)));
  const scans = () => replicas.map(({ count }) => count("list link-lists")).filter(Boolean).length;
  // The others have found the lock taken, and looked again.
  await patiently(() =>
    expect(replicas.filter(({ count }) => count("get locks") > 3).length).toBeGreaterThan(1),
  );
  release.open();
  // Each takes the lock and releases it.
  await patiently(() => expect(replicas.filter(({ count }) => count("swap locks") < 2)).toEqual([]));
  expect(scans()).toBe(1);

  const cold = startedAndDue(addReplica);
  await patiently(() => expect(cold.operations).not.toEqual([]));
  await cold.close();
  expect(cold.operations).toEqual(["get locks"]);

  travel(HOUR_MS);
  const later = startedAndDue(addReplica);
  await patiently(() => expect(later.count("list sign-ins")).toBeGreaterThan(0));
});

test("a restart with a new key re-encrypts at once, although maintenance has just run", async () => {
  const { addReplica, admin } = await setUpFleet();
  await admin.connections.runMaintenance();
  const rotating = startedAndDue(() => addReplica({ secretKey: `${NEW_KEY},${SECRET_KEY}` }));
  await patiently(() => expect(rotating.count("list sign-ins")).toBeGreaterThan(0));
  const listed = await addReplica({ secretKey: NEW_KEY, maintenance: false }).connections.list();
  expect([listed.items.length, listed.unreadable]).toEqual([GRANTS, undefined]);
});

test("with maintenance: false nothing runs until runMaintenance, which rejects if the store is down", async () => {
  const { addReplica, admin, ids } = await setUpFleet();
  await admin.connections.createLink(ids[0]!, { expiresInSeconds: 60 });
  let isDown = false;
  takeTimers();
  const { connections, operations, count } = addReplica({ maintenance: false }, () => {
    if (isDown) throw new Error("down");
  });
  await vi.advanceTimersByTimeAsync(2 * HOUR_MS);
  expect(operations).toEqual([]);
  await connections.runMaintenance();
  expect(count("remove links") + count("swap links")).toBe(1);
  isDown = true;
  await expect(connections.runMaintenance()).rejects.toMatchObject({ code: "STORE_FAILED" });
});

test("a token endpoint that hangs holds up only its own host, is named, and does not block a shutdown", async () => {
  const [hanging, healthy] = await Promise.all([startWorkspace(), startWorkspace()]);
  const shared = { store: memoryStore(), allowedHosts: [hanging.url, healthy.url], maintenance: false };
  for (const workspace of [hanging, healthy]) {
    const { connectUser } = startConnections(workspace, shared);
    await times(10, () => connectUser());
    workspace.requests.length = 0;
  }
  hanging.router.on(`POST ${TOKEN_PATH}`, () => FAULTS.hang);
  takeTimers();
  travel(24 * HOUR_MS);
  const { connections, events } = startConnections(healthy, {
    ...shared,
    secretKey: `${NEW_KEY},${SECRET_KEY}`,
  });
  const round = connections.runMaintenance();
  await patiently(() => expect([hanging.requests.length, healthy.requests.length]).toEqual([4, 10]));
  const listed = await startConnections(healthy, { ...shared, secretKey: NEW_KEY }).connections.list();
  expect([listed.items.length, listed.unreadable]).toEqual([20, undefined]);

  await vi.advanceTimersByTimeAsync(5000);
  expect(events).toContainEqual(
    expect.objectContaining({ event: "upkeep_failed", message: expect.stringContaining(hanging.url) }),
  );
  const closing = connections.close();
  // Less than the 60 seconds after which the requests would time out by themselves.
  for (let seconds = 0; seconds < 20; seconds++) await vi.advanceTimersByTimeAsync(1000);
  await Promise.all([closing, round]);
  expect(events.filter(({ message }) => message?.includes("gave up"))).toHaveLength(4);
});

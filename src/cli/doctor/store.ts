// Checks of a store. They use it directly, since `createConnections` would start maintenance, which rewrites records.
import type { Redis } from "ioredis";
import { RECORD_KINDS } from "../../connections/record-kinds.ts";
import { UnreadableRecordError } from "../../storage/errors.ts";
import type { Keyring } from "../../storage/keyring.ts";
import { newId } from "../../storage/record-store.ts";
import { pagesOfIds, type Store } from "../../storage/store.ts";
import { withTimeout } from "../../util/timeout.ts";
import { type Check, fail, type Finding, pass, warn } from "./check.ts";

// Few enough that none times out while it waits for one of a pool's connections.
const READS_AT_ONCE = 20;
const MAX_NAMED = 10;
const REDIS_WAIT_MS = 5000;

/** The probe is a lock, so that one left by a crash is ignored like any stale lock. */
export async function checkWritable(store: Store): Promise<Finding> {
  const id = newId("lock_");
  const text = JSON.stringify({ format: 1, holder: "doctor" });
  await store.swap("locks", id, undefined, text);
  const read = await store.get("locks", id).finally(() => store.remove("locks", id));
  return read === text ? pass("A probe record was written, read and removed.") : fail("It lost a record.");
}

/** Reads INFO, since hosted services often disable CONFIG. */
export async function checkRedisDurability(redis: Redis): Promise<Finding> {
  const ask = (reply: Promise<unknown>): Promise<string> =>
    withTimeout(
      reply.then(String, () => ""),
      { ms: REDIS_WAIT_MS, onTimeout: () => "" },
    );
  const [info, sync] = await Promise.all([ask(redis.info()), ask(redis.config("GET", "appendfsync"))]);
  const appendOnly = /^aof_enabled:(\d)/m.exec(info)?.[1];
  const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1];
  const problems = [
    appendOnly === "0" && "A restart of Redis would lose tokens. Set appendonly yes.",
    policy && policy !== "noeviction" && `The eviction policy is ${policy}. Set maxmemory-policy noeviction.`,
  ].filter(Boolean);
  if (problems.length > 0) return fail(problems.join(" "));
  const wanted = "appendonly yes, appendfsync always and maxmemory-policy noeviction";
  if (!appendOnly || !policy || !sync) return warn(`Redis hides its settings. Check that it has ${wanted}.`);
  if (sync.endsWith("always")) return pass(`Redis has ${wanted}.`);
  return warn("A crash could lose the latest tokens. Set appendfsync always.");
}

export async function checkRecords(store: Store, keyring: Keyring): Promise<Check[]> {
  const counts = { first: 0, older: 0 };
  const unreadable: string[] = [];
  async function open(kind: string, id: string): Promise<void> {
    const text = await store.get(kind, id);
    if (text === undefined) return;
    try {
      keyring.decrypt(`${kind}/${id}`, text);
      counts[keyring.keyUsedFor(text) === "older" ? "older" : "first"]++;
    } catch (error) {
      if (!(error instanceof UnreadableRecordError)) throw error;
      unreadable.push(error.message);
    }
  }
  for (const kind of RECORD_KINDS) {
    for await (const ids of pagesOfIds(store, kind)) {
      for (let start = 0; start < ids.length; start += READS_AT_ONCE)
        await Promise.all(ids.slice(start, start + READS_AT_ONCE).map((id) => open(kind, id)));
    }
  }

  const total = counts.first + counts.older + unreadable.length;
  const opening = `${total - unreadable.length} of ${total} records open.`;
  const older = `${counts.older} of ${total} records are under an older key.`;
  const findings = [
    unreadable.length > 0 ? fail(opening) : pass(opening),
    ...unreadable.slice(0, MAX_NAMED).map(fail),
  ];
  const rotation =
    counts.older > 0
      ? warn(`${older} Keep that key until a running server has rewritten them.`)
      : pass(older);
  return [...findings.map((finding) => ({ name: "records", ...finding })), { name: "rotation", ...rotation }];
}

// Checks of a store. They use it directly, since `createConnections` would start maintenance, which rewrites records.
import type { Redis } from "ioredis";
import { RECORD_KINDS } from "../../connections/record-kinds.ts";
import { UnreadableRecordError } from "../../storage/errors.ts";
import type { Keyring } from "../../storage/keyring.ts";
import { newId } from "../../storage/record-store.ts";
import { pagesOfIds, type Store, storeOf, withStoreTimeout } from "../../storage/store.ts";
import { withTimeout } from "../../util/timeout.ts";
import type { Pool } from "pg";
import { RecordsTable } from "../../storage/stores/postgres/table.ts";
import { asUsageError, type StoreLocation } from "../flags.ts";
import { explainFailure, type OpenStore, openStore } from "../stores/open.ts";
import { type Check, check, fail, type Finding, pass, warn } from "./check.ts";

// Few enough that none times out while it waits for one of a pool's connections.
const READS_AT_ONCE = 20;
const MAX_NAMED = 10;
const REDIS_WAIT_MS = 5000;

export async function checkStore(
  location: StoreLocation,
  keyring: Keyring | undefined,
  env: NodeJS.ProcessEnv,
): Promise<Check[]> {
  let opened: OpenStore;
  try {
    opened = await openStore(location);
  } catch (error) {
    return [{ name: "store", ...fail(asUsageError(error as Error).message) }];
  }
  const { description, redis, postgres, close } = opened;
  const store = storeOf(opened.store);
  const explain = (error: Error): string => {
    const explained = explainFailure(error, redis);
    const guess = "Check its address, that it is up, and that this user may write to it.";
    return explained === error.message ? `${explained} ${guess}` : explained;
  };

  const writable = await checkWritable(store).catch((error: Error) => fail(explain(error)));
  const checks: Check[] = [
    { name: "store", ...writable, message: `${writable.message} Checked: ${description}.` },
  ];
  if (!redis && !postgres) checks.push(...warnOfDirectory(env));
  if (redis?.status === "ready") checks.push(await check("durability", () => checkRedisDurability(redis)));
  const works = writable.status === "pass";
  if (postgres && works)
    checks.push(await check("privileges", () => checkPrivileges(postgres, location.postgres?.schema)));
  if (keyring) {
    const unread = ({ message }: Error): Check[] => [{ name: "records", ...fail(message) }];
    checks.push(...(await checkRecords(store, keyring).catch(unread)));
  }
  await close();
  return checks;
}

/** The store is never switched on such a guess, since the records would seem to be gone. */
function warnOfDirectory(env: NodeJS.ProcessEnv): Check[] {
  const sign = ["DATABRICKS_APP_NAME", "PGHOST"].find((name) => env[name]);
  const advice =
    "Such a platform may not keep its disk. For Postgres, give --database-url or --lakebase-endpoint.";
  return sign
    ? [{ name: "durability", ...warn(`The store is a directory, although ${sign} is set. ${advice}`) }]
    : [];
}

/** Records are encrypted, but whoever can change the table can delete one, or bring back a revoked link. */
async function checkPrivileges(pool: Pool, schema: string | undefined): Promise<Finding> {
  const text = `SELECT name FROM (
      SELECT rolname::text AS name FROM pg_roles WHERE NOT rolsuper AND rolname <> current_user AND rolname !~ '^pg_'
      UNION SELECT 'public'
    ) roles
    WHERE has_table_privilege(name, $1::text, 'DELETE, TRUNCATE') OR has_any_column_privilege(name, $1::text, 'INSERT, UPDATE')
    ORDER BY name <> 'public', name`;
  const { rows } = await withStoreTimeout(
    pool.query<{ name: string }>(text, [new RecordsTable(schema).name]),
  );
  if (rows.length === 0) return pass("No other role may change the table, but for superusers.");
  const names = rows.slice(0, MAX_NAMED).map(({ name }) => name);
  return warn(
    `Other roles may change the table, and so could bring back a revoked link: ${names.join(", ")}. Revoke that.`,
  );
}

/** The probe is a lock, so that one left by a crash is ignored like any stale lock. */
async function checkWritable(store: Store): Promise<Finding> {
  const id = newId("lock_");
  const text = JSON.stringify({ format: 1, holder: "doctor" });
  await store.swap("locks", id, undefined, text);
  const read = await store.get("locks", id).finally(() => store.remove("locks", id));
  return read === text ? pass("A probe record was written, read and removed.") : fail("It lost a record.");
}

/** Reads INFO, since hosted services often disable CONFIG. */
async function checkRedisDurability(redis: Redis): Promise<Finding> {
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

async function checkRecords(store: Store, keyring: Keyring): Promise<Check[]> {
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

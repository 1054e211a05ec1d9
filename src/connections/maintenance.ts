// An hourly job that refreshes idle grants, removes expired links and sign-ins, and re-encrypts with the newest key.
import { setImmediate } from "node:timers/promises";
import { ConnectionError } from "../auth/connection-error.ts";
import { type Records, RECORD_KINDS } from "./record-kinds.ts";
import type { Context } from "./context.ts";
import { pagesOfIds } from "../storage/store.ts";
import { asActive } from "./grants/refresh.ts";
import { readGrant } from "./grants/stored-grants.ts";
import { removeAllLinks, removeExpiredLinks } from "./links/links.ts";
import { portalIdOf, isExpiredSignIn } from "./portals/records.ts";
import { addToList, pruneList, logFieldsOf, signOutOfDeletedPortal } from "./portals/sign-ins.ts";

const HOUR_MS = 3_600_000;
// The first run comes early, since a service that restarts often may never be up for an hour.
const FIRST_RUN_MS = 2000;
// With hourly runs, an idle grant is refreshed once a day.
const IDLE_MS = 23 * HOUR_MS;

const CONCURRENCY = 4;

/** Returns a function that stops the job, and waits for a run in progress. */
export function startMaintenance(context: Context): () => Promise<void> {
  const stopping = new AbortController();
  let running: Promise<void> | undefined;
  let timer = setTimeout(tick, FIRST_RUN_MS).unref();

  function tick(): void {
    timer = setTimeout(tick, HOUR_MS).unref();
    running ??= run(context, stopping.signal).finally(() => (running = undefined));
  }

  return async () => {
    stopping.abort();
    clearTimeout(timer);
    await running;
  };
}

async function run(context: Context, signal: AbortSignal): Promise<void> {
  const { records, report } = context;
  const errors: Error[] = [];
  const collect = (error: Error): void => {
    // A rejected grant shows in its connection's status. Other errors would go unnoticed.
    if (!(error instanceof ConnectionError) || error.status >= 500) errors.push(error);
  };

  async function forEachId(kind: string, visit: (id: string) => Promise<unknown>): Promise<void> {
    if (signal.aborted) return;
    try {
      for await (const ids of pagesOfIds(records.store, kind)) {
        while (ids.length > 0 && !signal.aborted) {
          await Promise.all(ids.splice(0, CONCURRENCY).map((id) => visit(id).catch(collect)));
          await setImmediate();
        }
        if (signal.aborted) return;
      }
    } catch (error) {
      collect(error as Error);
    }
  }

  await forEachId("sign-ins", (id) => removeOrList(context, id));
  await forEachId("sign-in-lists", (id) => pruneList(records, id));
  for (const kind of ["connections", "sign-ins"]) await forEachId(kind, (id) => refreshIfIdle(context, id));
  await forEachId("link-lists", (id) => pruneLinks(records, id));
  for (const kind of RECORD_KINDS) await forEachId(kind, (id) => records.reencrypt(kind, id));

  if (errors.length === 0 || signal.aborted) return;
  const message = `${errors[0]!.message} Hourly maintenance had ${errors.length} such errors, and will try again.`;
  // The event's name is public, so it keeps its older word for maintenance.
  report({ event: "upkeep_failed", message });
}

/** A refresh token expires if it is not used. A service principal's secret does not. */
async function refreshIfIdle({ records, refresher }: Context, id: string): Promise<void> {
  const connection = await readGrant(records, id);
  if (connection?.status !== "active" || connection.grant !== "authorization_code") return;
  const active = asActive(connection);
  if (Date.now() - active.session.issuedAt >= IDLE_MS) await refresher.refresh(active);
}

/** The daily refresh would keep an abandoned sign-in alive forever, and earlier releases listed none. */
async function removeOrList(context: Context, id: string): Promise<void> {
  const { records, report } = context;
  if (!(await records.read("portals", portalIdOf(id)))) return signOutOfDeletedPortal(context, id);
  const found = await records.transact("sign-ins", id, (signIn) => {
    const hasEnded = signIn !== undefined && isExpiredSignIn(signIn);
    return { next: hasEnded ? undefined : signIn, result: signIn && { signIn, hasEnded } };
  });
  if (!found) return;
  const { signIn, hasEnded } = found;
  if (hasEnded) {
    const reason = signIn.status === "active" ? "expired" : "grant_rejected";
    report({ event: "signed_out", ...logFieldsOf(signIn), reason });
  } else {
    await addToList(records, signIn);
  }
}

/** A crash while a connection is being deleted leaves its links behind, although they no longer work. */
async function pruneLinks(records: Records, id: string): Promise<void> {
  await ((await records.read("connections", id))
    ? removeExpiredLinks(records, id)
    : removeAllLinks(records, id));
}

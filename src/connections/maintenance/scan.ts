// Reads every record once, removes what has expired, and mends the lists. Other replicas write meanwhile, so whatever
// seems to be missing is read again before anything is removed for it.
import { timeOfId } from "../../storage/record-store.ts";
import type { Context } from "../context.ts";
import { isRefreshable } from "../grants/status.ts";
import { asConnection } from "../grants/stored-grants.ts";
import { addIdsOrStartOver, type ListKind, listIdOfExternalId, removeIds } from "../id-lists.ts";
import { isExpired, removeAllLinks, removeLinks } from "../links/links.ts";
import { isExpiredSignIn, type PortalRecord, portalIdOf } from "../portals/records.ts";
import { listIdOf, logFieldsOf, noteEnded, pruneList, signOutOfDeletedPortal } from "../portals/sign-ins.ts";
import type { ConnectionRecord } from "../records.ts";
import type { Round } from "./round.ts";

const HOUR_MS = 3_600_000;
// With hourly rounds, an idle grant is refreshed once a day.
const IDLE_MS = 23 * HOUR_MS;

export type IdleGrant = Pick<ConnectionRecord, "id" | "host">;

/** The ids that each list should have, by the list's id. */
type Lists = Map<string, Set<string>>;

/** Returns the grants that are due a refresh. */
export async function scan(round: Round): Promise<IdleGrant[]> {
  const idle: IdleGrant[] = [];
  const noteIfIdle = (connection: ConnectionRecord): void => {
    if (needsRefresh(connection)) idle.push({ id: connection.id, host: connection.host });
  };
  await scanConnections(round, noteIfIdle);
  await scanPortals(round, noteIfIdle);
  return idle;
}

/** A refresh token expires if it is not used, and a rejected secret may work again. */
export function needsRefresh(connection: ConnectionRecord): boolean {
  if (!isRefreshable(connection)) return false;
  if (connection.status !== "active") return true;
  return connection.grant === "authorization_code" && Date.now() - connection.session.issuedAt >= IDLE_MS;
}

async function scanConnections(
  round: Round,
  noteIfIdle: (connection: ConnectionRecord) => void,
): Promise<void> {
  const { records } = round.context;
  const seen = new Set<string>();
  const lists: Lists = new Map();
  await round.forEach("connections", (connection, id) => {
    seen.add(id);
    if (connection.externalId) addTo(lists, listIdOfExternalId(connection.externalId), id);
    noteIfIdle(connection);
  });
  const isGone = async (id: string): Promise<boolean> =>
    !seen.has(id) && !(await records.read("connections", id));

  await mendLists(round, "external-id-lists", lists, async (listId, strangers) => {
    // A new connection is listed before it is written.
    for (const id of strangers.filter((each) => Date.now() - timeOfId(each) > HOUR_MS))
      if (await isGone(id)) await removeIds(records, "external-id-lists", listId, [id]);
  });
  // A crash while a connection is being deleted leaves its links behind, although they no longer work.
  await round.forEach("link-lists", async (_links, id) => (await isGone(id)) && removeAllLinks(records, id));
  await round.forEach(
    "links",
    (link, id) => isExpired(link) && removeLinks(records, link.connectionId, [id]),
  );
}

async function scanPortals(round: Round, noteIfIdle: (connection: ConnectionRecord) => void): Promise<void> {
  const { context } = round;
  const portals = new Map<string, PortalRecord>();
  await round.forEach("portals", (portal, id) => portals.set(id, portal));

  const lists: Lists = new Map();
  await round.forEach("sign-ins", async (signIn, id) => {
    const portal = portals.get(portalIdOf(id)) ?? (await context.records.read("portals", portalIdOf(id)));
    if (!portal) return signOutOfDeletedPortal(context, id);
    // The daily refresh would keep an abandoned sign-in alive for ever.
    if (isExpiredSignIn(signIn)) return removeIfExpired(context, id);
    const listId = listIdOf(signIn);
    if (listId) addTo(lists, listId, id);
    return noteIfIdle(asConnection(portal, signIn));
  });
  await mendLists(round, "sign-in-lists", lists, (listId) => pruneList(context.records, listId));
}

async function removeIfExpired({ records, report }: Context, id: string): Promise<void> {
  await noteEnded(records, id);
  const removed = await records.transact("sign-ins", id, (signIn) => {
    const hasEnded = signIn !== undefined && isExpiredSignIn(signIn);
    return hasEnded ? { next: undefined, result: signIn } : { next: signIn, result: undefined };
  });
  if (!removed) return;
  const reason = removed.status === "active" ? "expired" : "grant_rejected";
  report({ event: "signed_out", ...logFieldsOf(removed), reason });
}

/** A list may lack ids after a restore, or if an earlier release wrote or copied the store. `prune` gets those too many. */
async function mendLists(
  round: Round,
  kind: ListKind,
  wanted: Lists,
  prune: (listId: string, strangers: string[]) => Promise<unknown>,
): Promise<void> {
  await round.forEach(kind, async (ids, listId) => {
    const missing = wanted.get(listId);
    const strangers = ids.filter((id) => !missing?.has(id));
    for (const id of ids) missing?.delete(id);
    if (strangers.length > 0) await prune(listId, strangers);
  });
  for (const [listId, missing] of wanted) {
    if (missing.size > 0 && !round.signal.aborted)
      await addIdsOrStartOver(round.context.records, kind, listId, [...missing]).catch(round.fail);
  }
}

function addTo(lists: Lists, listId: string, id: string): void {
  lists.set(listId, (lists.get(listId) ?? new Set<string>()).add(id));
}

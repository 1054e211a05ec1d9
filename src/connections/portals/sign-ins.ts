// How sign-ins end. Each person's are listed in a record, so that limiting them reads nobody else's.
import { UnreadableRecordError } from "../../storage/errors.ts";
import type { Records } from "../record-kinds.ts";
import type { Context } from "../context.ts";
import { timeOfId } from "../../storage/record-store.ts";
import { ATTEMPT_SECONDS } from "../grants/code-flow.ts";
import { addIdsOrStartOver, removeIds } from "../id-lists.ts";
import { hashOf } from "../secrets.ts";
import { portalIdOf, signInPrefixOf, isExpiredSignIn, lastUsedAt, type SignInRecord } from "./records.ts";
import type { ServiceEvent } from "../events.ts";

/** Past this many, a user's sign-ins end once they are idle. Clients that sign in anew each time leave many behind. */
const SOFT_LIMIT = 50;
const IDLE_MS = 7 * 86_400_000;
/** Past this many, the longest unused end whatever their age. */
const HARD_LIMIT = 1000;
// Few enough that none times out while it waits for one of a database pool's connections.
const READS_AT_ONCE = 50;
// Every call through a portal reads its record, which must stay small.
const MAX_JUST_ENDED = 100;

/** Lists a new sign-in, and ends those of its user that are past a limit. */
export async function limitSignIns(context: Context, signIn: SignInRecord): Promise<void> {
  const { records } = context;
  const listId = listIdOf(signIn);
  if (!listId) return;
  // A corrupt list must not lock its user out.
  await addIdsOrStartOver(records, "sign-in-lists", listId, [signIn.id]);
  const live = (await pruneList(records, listId)).toSorted((a, b) => lastUsedAt(a) - lastUsedAt(b));
  const idle = live.slice(0, -SOFT_LIMIT).filter((each) => Date.now() - lastUsedAt(each) >= IDLE_MS);
  const ending = new Set([...live.slice(0, -HARD_LIMIT), ...idle]);
  for (const unused of ending) await signOut(context, unused, "limit");
}

/** A sign-in without a user is on no list. */
export function listIdOf({ id, user }: SignInRecord): string | undefined {
  return user ? signInPrefixOf(portalIdOf(id)) + hashOf(user.toLowerCase()).slice(0, 32) : undefined;
}

/** Takes the sign-ins that have ended off a list, and returns the others. */
export async function pruneList(records: Records, listId: string): Promise<SignInRecord[]> {
  const ids = (await records.read("sign-in-lists", listId)) ?? [];
  const live: SignInRecord[] = [];
  for (let start = 0; start < ids.length; start += READS_AT_ONCE) {
    const batch = ids.slice(start, start + READS_AT_ONCE);
    const signIns = await Promise.all(
      batch.map((id) => records.read("sign-ins", id).catch(ignoreUnreadable)),
    );
    for (const signIn of signIns) if (signIn && !isExpiredSignIn(signIn)) live.push(signIn);
  }
  const ended = new Set(ids);
  for (const { id } of live) ended.delete(id);
  await removeIds(records, "sign-in-lists", listId, [...ended]);
  return live;
}

function ignoreUnreadable(error: unknown): void {
  if (!(error instanceof UnreadableRecordError)) throw error;
}

export type SignInLogFields = Pick<ServiceEvent, "portalId" | "signInId" | "user" | "clientName">;

/** Of a record that does not open, only the id is known. */
type KnownSignIn = Pick<SignInRecord, "id"> & Partial<SignInRecord>;

export function logFieldsOf({ id, user, client }: KnownSignIn): SignInLogFields {
  return {
    portalId: portalIdOf(id),
    signInId: id,
    ...(user && { user }),
    ...(client?.name && { clientName: client.name }),
  };
}

export async function signOut(
  { records, report }: Context,
  signIn: KnownSignIn,
  reason: NonNullable<ServiceEvent["reason"]>,
): Promise<void> {
  await noteEnded(records, signIn.id);
  await records.remove("sign-ins", signIn.id);
  report({ event: "signed_out", ...logFieldsOf(signIn), reason });
}

/**
 * The browser that made a new sign-in still has its cookie, with which it could make the sign-in again. So the portal
 * remembers that it has ended, until that cookie expires.
 */
export async function noteEnded(records: Records, id: string): Promise<void> {
  const hasLiveCookie = (signInId: string): boolean =>
    Date.now() < timeOfId(signInId) + ATTEMPT_SECONDS * 1000;
  if (!hasLiveCookie(id)) return;
  await records.update("portals", portalIdOf(id), (portal) => {
    const justEnded = [...(portal?.justEnded ?? []).filter(hasLiveCookie), id].slice(-MAX_JUST_ENDED);
    return portal && { ...portal, justEnded };
  });
}

/** For a record that has not been read. It is removed even if it cannot be. */
export async function signOutOfDeletedPortal(context: Context, id: string): Promise<void> {
  const signIn = await context.records.read("sign-ins", id).catch(() => ({ id }));
  if (signIn) await signOut(context, signIn, "portal_deleted");
}

// Both a connection and a person's sign-in at a portal hold a grant. These functions treat either as a connection.
import { isSignInId, portalIdOf, type PortalRecord, type SignInRecord } from "../portals/records.ts";
import type { ConnectionRecord } from "../records.ts";
import type { Records } from "../record-kinds.ts";

/** The part of a record that a refresh reads and changes. A sign-in has only the first two. */
export type GrantState = Pick<
  ConnectionRecord,
  "status" | "session" | "clientSecret" | "secretRejection" | "lastError"
>;

export async function readGrant(records: Records, id: string): Promise<ConnectionRecord | undefined> {
  if (!isSignInId(id)) return records.read("connections", id);
  const [portal, signIn] = await Promise.all([
    records.read("portals", portalIdOf(id)),
    records.read("sign-ins", id),
  ]);
  return portal && signIn && asConnection(portal, signIn);
}

/** Stores the result of `change`, if there is one. `before` is what it was applied to. */
export async function updateGrant(
  records: Records,
  id: string,
  change: (current: GrantState) => Partial<GrantState> | undefined,
): Promise<{ before: GrantState | undefined; after: ConnectionRecord | undefined }> {
  const apply = <Record extends GrantState>(current: Record | undefined) => {
    const changes = current && change(current);
    const next = changes ? { ...current, ...changes } : current;
    return { next, result: { before: changes && current, after: next } };
  };
  if (!isSignInId(id)) return records.transact("connections", id, apply);
  const { before } = await records.transact("sign-ins", id, apply);
  return { before, after: await readGrant(records, id) };
}

/** Only the portal stores the OAuth app, so one write changes its secret for everyone. */
export function asConnection(portal: PortalRecord, signIn: SignInRecord): ConnectionRecord {
  const { id, status, createdAt, session } = signIn;
  return { ...portal.app, id, status, createdAt, session };
}

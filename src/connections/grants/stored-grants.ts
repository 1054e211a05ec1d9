// Both a connection and a person's sign-in at a portal hold a grant. These functions treat either as a connection.
import { isSignInId, portalIdOf, type PortalRecord, type SignInRecord } from "../portals/records.ts";
import type { ConnectionRecord } from "../records.ts";
import type { Records } from "../record-kinds.ts";

export type GrantState = Pick<ConnectionRecord, "status" | "session">;

export async function readGrant(records: Records, id: string): Promise<ConnectionRecord | undefined> {
  if (!isSignInId(id)) return records.read("connections", id);
  const [portal, signIn] = await Promise.all([
    records.read("portals", portalIdOf(id)),
    records.read("sign-ins", id),
  ]);
  return portal && signIn && asConnection(portal, signIn);
}

/** Stores the result of `change`, if there is one, and returns the updated record. */
export async function updateGrant(
  records: Records,
  id: string,
  change: (current: GrantState) => GrantState | undefined,
): Promise<ConnectionRecord | undefined> {
  const apply = <Record extends GrantState>(current: Record | undefined): Record | undefined => {
    const changes = current && change(current);
    return changes ? { ...current, ...changes } : current;
  };
  if (!isSignInId(id)) return records.update("connections", id, apply);
  await records.update("sign-ins", id, apply);
  return readGrant(records, id);
}

/** Only the portal stores the OAuth app, so one write changes its secret for everyone. */
export function asConnection(portal: PortalRecord, signIn: SignInRecord): ConnectionRecord {
  const { id, status, createdAt, session } = signIn;
  return { ...portal.app, id, status, createdAt, session };
}

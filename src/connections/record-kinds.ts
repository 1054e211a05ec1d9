import type { Restriction } from "../storage/keyring.ts";
import type { RecordRules, RecordStore } from "../storage/record-store.ts";
import type { LinkRecord } from "./links/records.ts";
import type { PortalRecord, SignInRecord } from "./portals/records.ts";
import type { ConnectionRecord, ConnectionSettings } from "./records.ts";

/** The kinds are folder names and Redis keys, so they cannot be renamed. */
export interface RecordsByKind {
  connections: ConnectionRecord;
  /** The ids of the connections that have one `externalId`. */
  "external-id-lists": readonly string[];
  links: LinkRecord;
  /** A connection's link ids. They are stored separately, so that many links do not slow each of its calls. */
  "link-lists": readonly string[];
  portals: PortalRecord;
  "sign-ins": SignInRecord;
  /** The ids of one user's sign-ins at one portal. */
  "sign-in-lists": readonly string[];
}

export type Records = RecordStore<RecordsByKind>;

export type RecordKind = keyof RecordsByKind;

/** Every kind of encrypted record, which leaves out locks. It does not compile if one is missing. */
export const RECORD_KINDS = Object.keys({
  connections: true,
  "external-id-lists": true,
  "link-lists": true,
  links: true,
  portals: true,
  "sign-ins": true,
  "sign-in-lists": true,
} satisfies Record<RecordKind, true>) as readonly RecordKind[];

export const RECORD_RULES: RecordRules<RecordsByKind> = {
  keyCheckKinds: ["connections", "portals"],
  // A link or a sign-in cannot be used without its connection or portal, so it needs no restriction of its own.
  restrictions: { connections: restrictionOf, portals: ({ app }) => restrictionOf(app) },
};

/** Before 0.3.0, a replica would ignore the role, and get tokens with the identity's full permissions. */
function restrictionOf({ assumeGroupId }: ConnectionSettings): Restriction | undefined {
  return assumeGroupId ? "role" : undefined;
}

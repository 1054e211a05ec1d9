import type { Restriction } from "../storage/keyring.ts";
import type { RecordRules } from "../storage/record-store.ts";
import type { RecordsByKind } from "./context.ts";
import type { ConnectionSettings } from "./records.ts";

type RecordKind = keyof RecordsByKind;

/** Every kind of encrypted record, which leaves out locks. It does not compile if one is missing. */
export const RECORD_KINDS = Object.keys({
  connections: true,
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

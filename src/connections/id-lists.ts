// Records that list the ids of others. An id is listed before its record is written, and unlisted after that is removed.
// So a crash can leave an id without a record, which readers skip, but never a record that is not listed.
import { ignoreCorruptRecord } from "./errors.ts";
import type { Records } from "./record-kinds.ts";
import { hashOf } from "./secrets.ts";

export type ListKind = "external-id-lists" | "link-lists" | "sign-in-lists";

/** It has no key in it, so that it survives a rotation. */
export function listIdOfExternalId(externalId: string): string {
  return `xtid_${hashOf(externalId).slice(0, 32)}`;
}

export async function addIds(
  records: Records,
  kind: ListKind,
  listId: string,
  ids: readonly string[],
): Promise<void> {
  await records.update(kind, listId, (listed = []) => {
    const all = new Set([...listed, ...ids]);
    return all.size > listed.length ? [...all] : listed;
  });
}

/** For a list that maintenance can fill again from the records. */
export async function addIdsOrStartOver(
  ...[records, kind, listId, ids]: Parameters<typeof addIds>
): Promise<void> {
  await addIds(records, kind, listId, ids).catch(async (error: unknown) => {
    ignoreCorruptRecord(error);
    await records.remove(kind, listId);
    await addIds(records, kind, listId, ids);
  });
}

export async function removeIds(
  records: Records,
  kind: ListKind,
  listId: string,
  ids: readonly string[],
): Promise<void> {
  if (ids.length === 0) return;
  const gone = new Set(ids);
  await records.update(kind, listId, (listed = []) => {
    const left = listed.filter((id) => !gone.has(id));
    return left.length > 0 ? left : undefined;
  });
}

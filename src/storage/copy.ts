// Copies records as they are stored, so it needs no key.
import { idsOf, type Store } from "./store.ts";

// Anything else was not written by this package, and is not safe as a file's name.
const SAFE_ID = /^\w+$/;

export interface CopyCounts {
  copied: number;
  /** Records that are the same in both stores, whether or not this run wrote them. */
  verified: number;
}

export interface CopyObserver {
  onProgress(counts: CopyCounts): void;
  onMismatch(id: string, problem: string): void;
}

/** Adds the records that `to` lacks, and then compares the two stores. It never changes or removes a record. */
export async function copyKind(
  from: Store,
  to: Store,
  kind: string,
  observer: CopyObserver,
): Promise<CopyCounts> {
  const counts = { copied: 0, verified: 0 };
  const unverified = new Set<string>();

  async function forEachId(store: Store, visit: (id: string) => Promise<void>): Promise<void> {
    for await (const id of idsOf(store, kind)) {
      if (SAFE_ID.test(id)) await visit(id);
      else observer.onMismatch(id, "has an invalid id");
      observer.onProgress(counts);
    }
  }

  await forEachId(from, async (id) => {
    const text = await from.get(kind, id);
    if (text === undefined) return;
    unverified.add(id);
    if ((await to.get(kind, id)) === undefined && (await to.swap(kind, id, undefined, text))) counts.copied++;
  });
  await forEachId(to, async (id) => {
    const [original, copy] = await Promise.all([from.get(kind, id), to.get(kind, id)]);
    if (copy === undefined) return;
    unverified.delete(id);
    if (original === copy) counts.verified++;
    else observer.onMismatch(id, original === undefined ? "is only in the destination" : "differs");
  });
  for (const id of unverified) observer.onMismatch(id, "is missing from the destination");
  return counts;
}

// One page of a kind's records, for an administrator.
import { ConnectionError } from "../auth/connection-error.ts";
import { UnreadableRecordError } from "./errors.ts";
import { isId, type RecordStore } from "./record-store.ts";

const PAGE_SIZE = 100;

/** One page of a list. It may be short, or empty, and still have a `nextPageToken`. */
export interface Page<Item> {
  items: Item[];
  /** The records of this page that cannot be decrypted, if there are any, and why. */
  unreadable?: { id: string; message: string }[];
  nextPageToken?: string;
}

interface PageRequest {
  readonly pageToken: string | undefined;
  /** Only the ids that start with this. */
  readonly prefix?: string;
  /** Only these ids, which spares listing the others. */
  readonly among?: readonly string[] | undefined;
}

/** Leaves out the records for which `view` returns `undefined`. */
export async function readPage<ByKind, K extends keyof ByKind & string, Item>(
  records: RecordStore<ByKind>,
  kind: K,
  { pageToken, prefix = "", among }: PageRequest,
  view: (record: ByKind[K]) => Item | undefined,
): Promise<Page<Item>> {
  if (pageToken && !(isId(pageToken) && pageToken.startsWith(prefix)))
    throw new ConnectionError("INVALID_REQUEST", "The page token is not one that a list gave.");
  const after = pageToken || prefix;
  const listed =
    among?.filter((id) => id > after).sort() ?? (await records.store.list(kind, after, PAGE_SIZE + 1));
  const ids = listed.filter((id) => id.startsWith(prefix));
  const page = ids.slice(0, PAGE_SIZE);
  const reads = await Promise.allSettled(page.map((id) => records.read(kind, id)));
  const items = reads.flatMap((read) =>
    read.status === "fulfilled" && read.value ? (view(read.value) ?? []) : [],
  );
  const unreadable = reads.flatMap((read, at) => {
    if (read.status === "fulfilled") return [];
    if (!(read.reason instanceof UnreadableRecordError)) throw read.reason;
    return [{ id: page[at]!, message: read.reason.message }];
  });
  // A server with the wrong key must not seem to have no records.
  if (unreadable.length > 0) await records.checkKey();
  return {
    items,
    ...(unreadable.length > 0 && { unreadable }),
    ...(ids.length > PAGE_SIZE && { nextPageToken: page.at(-1)! }),
  };
}

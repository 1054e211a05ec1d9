// A page from Databricks may be too large for one result, so our page token can point into the middle of it.
import type { Json } from "../../pool/api.ts";
import { sizeOf } from "./truncate.ts";

const LEADING_FIELDS = ["statement_id", "next_page_token", "truncated", "note"];

export interface Position {
  /** Databricks' own token for the page. */
  readonly token: string | undefined;
  /** How many of its items have been returned already. */
  readonly skip: number;
}

export function writePosition({ token = "", skip }: Position): string {
  return skip > 0 ? `skip~${skip}~${token}` : token;
}

export function readPosition(pageToken: string | undefined): Position {
  const [, skip, token] = /^skip~(\d{1,9})~([^]*)$/.exec(pageToken ?? "") ?? [];
  return skip ? { token: token || undefined, skip: Number(skip) } : { token: pageToken, skip: 0 };
}

/** The first items that fit in `bytes`. There is always at least one, so that paging makes progress. */
export function takePage<Item>(items: readonly Item[], bytes: number): Item[] {
  const page: Item[] = [];
  let left = bytes;
  for (const item of items) {
    left -= sizeOf(item) + 1;
    if (left < 0 && page.length > 0) break;
    page.push(item);
  }
  return page;
}

/** Joins the notes that apply into a result's `note` field, which is left out if none does. */
export function noteOf(...notes: (string | false | undefined)[]): { note?: string } {
  const note = notes.filter(Boolean).join(" ");
  return note ? { note } : {};
}

/** A host that shows only the start of a long result then still shows that there is more, and how to get it. */
export function withPagingFirst(result: Json): Json {
  const leading = LEADING_FIELDS.filter((field) => field in result).map((field) => [field, result[field]]);
  return { ...(Object.fromEntries(leading) as Json), ...result };
}

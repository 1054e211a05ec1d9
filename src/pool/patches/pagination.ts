// Replaces the SDK's pagination, which stops at the first empty page and, for some lists, never stops.
import { ApiError } from "../../transport/index.ts";
import { assertHasFields } from "../encode.ts";
import type { Json, Method, Paging } from "./types.ts";

type Fetch = (request: Json) => Promise<Json>;

export function patchList(name: string, paging: Paging): Method {
  return async function* (request = {}, context) {
    const fetch: Fetch = (page) => this[`_${name}`]!(page, context) as Promise<Json>;
    if (paging.by === "index" || paging.by === "page") return yield* byPosition(fetch, request, paging);
    for await (const page of pages(fetch, request, paging)) yield* itemsOf(page, paging);
  };
}

/** Yields each page until one has no next page. The caller's request is not modified. */
export async function* pages(fetch: Fetch, first: Json, paging?: Paging): AsyncGenerator<Json> {
  const { field = "page_token", keeps } = paging?.by === "token" ? paging : {};
  const kept = keeps
    ? Object.fromEntries(Object.entries(first).filter(([key]) => keeps.includes(key)))
    : first;
  const seen = new Set([first[field]]);
  for (let request = first; ;) {
    const page = await fetch(request);
    yield page;
    const nextRequest = paging?.by === "request" ? (page.next_page as Json | undefined) : undefined;
    const next = nextRequest ? JSON.stringify(nextRequest) : page.next_page_token;
    if (!next) return;
    if (seen.has(next)) throw repeatedPageError();
    seen.add(next);
    request = nextRequest ?? { ...kept, [field]: next };
  }
}

/**
 * For lists that page by index or page number. An item can appear on two pages when another is added meanwhile, so
 * items are deduplicated by id.
 */
async function* byPosition(fetch: Fetch, request: Json, paging: Paging): AsyncGenerator<Json> {
  assertHasFields("The request", request);
  const isByIndex = paging.by === "index";
  const field = isByIndex ? "startIndex" : "page";
  const seen = new Set<unknown>();
  const first = Math.max(1, Number(request[field]) || 1);
  let position = first;
  let pageSize = 0;
  let repeats = 0;
  for (;;) {
    const page = await fetch({ ...request, [field]: position });
    const items = itemsOf(page, paging);
    const fresh = items.filter(({ id }) => id === undefined || !seen.has(id));
    for (const { id } of fresh) seen.add(id);
    yield* fresh;

    // NaN if the response has no total, and then nothing is known to be missing.
    const total = Number(isByIndex ? page.totalResults : page.count);
    // Past the end some servers repeat their last page.
    const isRepeat = items.length > 0 && fresh.length === 0;
    repeats = isRepeat ? repeats + 1 : 0;
    if (isRepeat) {
      const skipped = (first - 1) * (isByIndex ? 1 : items.length);
      const lacksItems = skipped + seen.size < total;
      if (!lacksItems) return;
      if (repeats > 1) throw repeatedPageError();
    }

    const statedSize = page.itemsPerPage || page.page_size || pageSize || request.count || request.page_size;
    pageSize = items.length || Number(statedSize || 0);
    position += isByIndex ? pageSize : 1;
    // An empty page before the total is reached holds items that the caller may not see, so the list goes on.
    const passed = isByIndex ? position - 1 : (position - 1) * pageSize;
    const isBeforeTotal = pageSize > 0 && passed < total;
    if (items.length === 0 && !isBeforeTotal) return;
  }
}

function itemsOf(page: Json, { items }: Paging): Json[] {
  return (page[items] ?? []) as Json[];
}

function repeatedPageError(): ApiError {
  const message = "Databricks gave the same page twice, so this list would never end.";
  return new ApiError(message, "INVALID_RESPONSE", 200, undefined, []);
}

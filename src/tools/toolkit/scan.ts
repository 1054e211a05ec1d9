// Filters a list that Databricks cannot filter, reading a bounded part of it for each tool call.
import type { Api, Json } from "../../pool/api.ts";
import { RateLimitError } from "../../transport/index.ts";
import { type Position, readPosition, writePosition } from "./page.ts";
import type { Listing } from "./simple-tool.ts";
import { PAGE_BYTES, sizeOf } from "./truncate.ts";

/** The most API calls that a search makes for one page. */
export const MAX_SEARCH_CALLS = 20;
export const NOT_FINISHED = "The search is not finished. Go on with next_page_token.";

interface Scan extends Listing {
  matches(this: void, item: Json): boolean;
  readonly maxItems: number;
}

export async function scanList(
  api: Api,
  args: Json,
  { method, list, show, matches, maxItems }: Scan,
): Promise<{ items: unknown[]; next_page_token?: string }> {
  const items: unknown[] = [];
  const stopAt = (next: Position): Awaited<ReturnType<typeof scanList>> => ({
    items,
    next_page_token: writePosition(next),
  });
  let position = readPosition(args.page_token as string | undefined);
  let bytesLeft = PAGE_BYTES;

  for (let calls = 0; calls < MAX_SEARCH_CALLS; calls++) {
    const response = await api
      .call(method, { ...args, page_token: position.token })
      .catch((error: unknown) => {
        // Under a tight limit, a search that threw its progress away would never end.
        if (error instanceof RateLimitError && calls > 0) return undefined;
        throw error;
      });
    if (!response) break;
    for (const [index, item] of ((response[list] ?? []) as Json[]).entries()) {
      if (index < position.skip || !matches(item)) continue;
      const shown = show(item);
      bytesLeft -= sizeOf(shown) + 1;
      const isFull = items.length >= maxItems || (bytesLeft < 0 && items.length > 0);
      if (isFull) return stopAt({ token: position.token, skip: index });
      items.push(shown);
    }
    if (!response.next_page_token) return { items };
    position = { token: response.next_page_token as string, skip: 0 };
    if (items.length >= maxItems) break;
  }
  return stopAt(position);
}

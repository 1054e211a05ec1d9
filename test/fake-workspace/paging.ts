import { apiError, type Call } from "./router.ts";

export function invalid(message: string): never {
  throw apiError(400, "INVALID_PARAMETER_VALUE", message);
}

export function required({ query }: Call, name: string): string {
  return query.get(name) ?? invalid(`Missing required field: ${name}`);
}

/** Cuts lists into pages, behind tokens that need escaping. */
export class Pager {
  /** The largest page, whatever is asked for. */
  size = 100;
  /** How many empty pages, each with a token, come before every page. */
  emptyPages = 0;

  /** `items` is absent from an empty page, as it is from Databricks'. */
  page<Item>({ query }: Call, all: readonly Item[], asked = 0): { items?: Item[]; next_page_token?: string } {
    const match = /^at\+(\d+)\/(\d+)&==$/.exec(query.get("page_token") ?? tokenFor(0, 0));
    if (!match) invalid("Invalid page token.");
    const [start, empties] = [Number(match[1]), Number(match[2])];
    if (empties < this.emptyPages) return { next_page_token: tokenFor(start, empties + 1) };
    const end = start + Math.min(asked || Infinity, this.size);
    return {
      items: start < all.length ? all.slice(start, end) : undefined,
      next_page_token: end < all.length ? tokenFor(end, 0) : undefined,
    };
  }
}

function tokenFor(start: number, empties: number): string {
  return `at+${start}/${empties}&==`;
}

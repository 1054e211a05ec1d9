// Runs a tool that has no handler: it makes one API call and returns the fields that its definition selects.
import type { Method } from "../../generated/endpoints.ts";
import type { Api, Json } from "../../pool/api.ts";
import type { Selection } from "./definition.ts";
import { PAGE_BYTES, shorten } from "./truncate.ts";
import { mask } from "./mask.ts";
import { readPosition, takePage, writePosition } from "./page.ts";
import type { Definition, ToolContext } from "./tool.ts";

const MAX_EMPTY_PAGES = 100;
// A full name, three parts of 255 characters, must stay whole.
const LONGEST_TEXT_IN_LIST = 800;
export const NO_ITEMS_YET = "No items so far. Go on with next_page_token.";
const MASKED_TAGS: readonly unknown[] = ["jobs", "clusters", "pipelines"];

export interface Listing {
  readonly method: Method;
  /** The field of the response that holds the items. */
  readonly list: string;
  show(this: void, item: Json): unknown;
}

export async function runSimpleTool(args: Json, { api, definition }: ToolContext): Promise<Json> {
  const { method, sends, list, done } = definition;
  if (list) return listPage(api, { ...sends, ...args }, listingOf(definition));
  const result = present(await api.call(method, { ...sends, ...args }), definition);
  return done ? { ...mask(args), ...result, note: done } : result;
}

/** For a definition that has a `list`. */
export function listingOf(definition: Definition): Listing {
  const show = (item: Json): unknown => shorten(present(item, definition), LONGEST_TEXT_IN_LIST);
  return { method: definition.method, list: definition.list!, show };
}

/** The fields of a response that the definition picks. */
export function present(response: Json, { result, tag }: Definition): Json {
  const picked = select(response, result) as Json;
  return MASKED_TAGS.includes(tag) ? mask(picked) : picked;
}

export async function listPage(api: Api, args: Json, { method, list, show }: Listing): Promise<Json> {
  let { token, skip } = readPosition(args.page_token as string | undefined);
  for (let page = 0; page < MAX_EMPTY_PAGES; page++) {
    const response = await api.call(method, { ...args, page_token: token });
    const next = (response.next_page_token as string | undefined) || undefined;
    const all = (response[list] ?? []) as Json[];
    if (all.length > skip || !next) {
      const rest = all.slice(skip).map(show);
      const items = takePage(rest, PAGE_BYTES);
      const position =
        items.length < rest.length ? writePosition({ token, skip: skip + items.length }) : next;
      return position ? { items, next_page_token: position } : { items };
    }
    token = next;
    skip -= all.length;
  }
  return { items: [], next_page_token: writePosition({ token, skip }), note: NO_ITEMS_YET };
}

function select(value: unknown, selection: Selection | true): unknown {
  if (selection === true || typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => select(item, selection));
  const picked: Json = {};
  for (const [name, below] of Object.entries(selection)) {
    const field = (value as Json)[name];
    if (field != null) picked[name] = select(field, below);
  }
  return picked;
}

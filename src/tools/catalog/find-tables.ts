// Databricks searches one catalog at a time, so a search of all of them walks their list.
import type { catalog } from "@databricks/sdk-experimental";
import { z } from "zod";
import { ApiError, RateLimitError } from "../../transport/index.ts";
import { isInvalidTokenError } from "../../util/invalid-token.ts";
import { tryParseJson } from "../../util/try-json.ts";
import type { Json } from "../../pool/api.ts";
import { clip, PAGE_BYTES, sizeOf } from "../toolkit/truncate.ts";
import { takePage } from "../toolkit/page.ts";
import { MAX_SEARCH_CALLS, NOT_FINISHED } from "../toolkit/scan.ts";
import { present, runSimpleTool } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";
import { unknownPageToken } from "../toolkit/inner-page.ts";

/**
 * `catalogs` and `tables` are Databricks' page tokens. `index` is the catalog, and `skip` the tables
 * already returned.
 */
const Cursor = z.object({
  catalogs: z.string().optional(),
  index: z.int().min(0),
  tables: z.string().optional(),
  skip: z.int().min(0).optional(),
});
type Cursor = z.infer<typeof Cursor>;

export const findTables: Handler<"search_tables"> = async (args, context) => {
  if (args.catalog_name) return runSimpleTool(args, context);
  const { api, definition } = context;
  const { method, sends } = definition;
  const items: Json[] = [];
  const skipped: Json[] = [];
  let listed: catalog.ListCatalogsResponse | undefined;
  let isFull = false;

  /** Makes one API call, and returns the next cursor. */
  async function step(at: Cursor): Promise<Cursor | undefined> {
    if (!listed) {
      listed = await api.call("catalog.Catalogs.list", { ...sends, page_token: at.catalogs });
      return normalize(at);
    }
    const catalog_name = listed.catalogs?.[at.index]?.name;
    const found = await api
      .call(method, { ...sends, ...args, catalog_name, page_token: at.tables })
      .catch((error: unknown): Json => {
        if (!isAboutOneCatalog(error)) throw error;
        skipped.push({ catalog_name, error: clip(error.message, 200) });
        return {};
      });
    const { skip = 0 } = at;
    const rest = ((found.tables ?? []) as Json[]).slice(skip).map((table) => present(table, definition));
    const bytesLeft = PAGE_BYTES - sizeOf([items, skipped, at]);
    const page = takePage(rest, bytesLeft);
    items.push(...page);
    isFull = page.length < rest.length || sizeOf(page) >= bytesLeft;
    if (page.length < rest.length) return { ...at, skip: skip + page.length };
    const tables = found.next_page_token as string | undefined;
    const { catalogs, index } = at;
    return normalize(tables ? { catalogs, index, tables } : { catalogs, index: index + 1 });
  }

  /** Moves a cursor that is past its page's last catalog to the next page. Returns `undefined` at the end. */
  function normalize(at: Cursor): Cursor | undefined {
    const { catalogs = [], next_page_token } = listed ?? {};
    if (at.index < catalogs.length) return at;
    listed = undefined;
    return next_page_token ? { catalogs: next_page_token, index: 0 } : undefined;
  }

  const start = readCursor(args.page_token);
  let cursor: Cursor | undefined = start;
  try {
    for (let calls = 0; cursor && calls < MAX_SEARCH_CALLS; calls++) {
      cursor = await step(cursor);
      if (isFull) break;
    }
  } catch (error) {
    // Under a tight limit, a search that threw its progress away would never end.
    if (!(error instanceof RateLimitError) || cursor === start) throw error;
  }
  return {
    items,
    ...(skipped.length > 0 && { skipped_catalogs: skipped }),
    ...(cursor && {
      next_page_token: Buffer.from(JSON.stringify(cursor)).toString("base64url"),
      note: NOT_FINISHED,
    }),
  };
};

function isAboutOneCatalog(error: unknown): error is ApiError {
  return error instanceof ApiError && !(error instanceof RateLimitError) && !isInvalidTokenError(error);
}

function readCursor(pageToken: string | undefined): Cursor {
  if (!pageToken) return { index: 0 };
  const { data } = Cursor.safeParse(tryParseJson(Buffer.from(pageToken, "base64url").toString()));
  if (!data) throw unknownPageToken();
  return data;
}

// `search_tables`. Databricks finds only whole names, and gives no comments, so this adds near misses and comments.
import type { catalog } from "@databricks/sdk-experimental";
import type { Api, Json } from "../../pool/api.ts";
import { noteOf, takePage } from "../toolkit/page.ts";
import { ignoreFailure } from "../toolkit/optional.ts";
import type { Handler } from "../toolkit/tool.ts";
import { clip, PAGE_BYTES, sizeOf } from "../toolkit/truncate.ts";
import { findTables } from "./find-tables.ts";

// Each comment costs a call.
const MAX_DESCRIBED = 20;
const CALLS_AT_ONCE = 5;
const LONGEST_COMMENT = 300;

const NO_MATCH =
  "No table's name matches. Only names are searched: try another word, or SQL on system.information_schema for comments and columns.";
const SEE_GET_TABLE = "get_table gives a table's comment, which may say whether to use it.";

export const searchTables: Handler<"search_tables"> = async (args, context) => {
  const { table_name_pattern: pattern, page_token } = args;
  const found = await findTables(args, context);
  if (!pattern) return found;
  const api = context.api.forExtras();
  const items = found.items as Json[];
  const note = found.note as string | undefined;
  if (items.length > 0 || page_token) {
    const described = await withComments(api, items, found);
    return { ...found, items: described.tables, ...noteOf(note, described.note) };
  }

  const wider = `%${pattern.replaceAll(/^%|%$/g, "")}%`;
  const near =
    wider === pattern
      ? found
      : await findTables({ ...args, table_name_pattern: wider }, { ...context, api }).catch(
          ignoreFailure(api),
        );
  const candidates = (near?.items ?? []) as Json[];
  const searchedAll = near && !near.next_page_token && !near.skipped_catalogs && !found.skipped_catalogs;
  const isComplete = searchedAll && candidates.length <= MAX_DESCRIBED;
  const widen =
    !isComplete && near !== found && `For every name that contains it, search for ${clip(wider, 100)}.`;
  if (candidates.length === 0) return { ...found, ...noteOf(note, isComplete && NO_MATCH, widen) };

  const shown = takePage(candidates.slice(0, MAX_DESCRIBED), PAGE_BYTES - sizeOf(found));
  const described = await withComments(api, shown, [found, shown]);
  const hint = "The pattern must match a whole name. similar has tables whose names contain it.";
  return { ...found, similar: described.tables, ...noteOf(note, hint, widen, described.note) };
};

/** `page` is all that the result holds without the comments. */
async function withComments(
  api: Api,
  tables: Json[],
  page: unknown,
): Promise<{ tables: Json[]; note?: string }> {
  if (tables.length > MAX_DESCRIBED)
    return { tables, note: `Over ${MAX_DESCRIBED} tables come without comments. ${SEE_GET_TABLE}` };
  const getInfo = ({ full_name }: Json): Promise<catalog.TableInfo | undefined> =>
    api.call<catalog.TableInfo>("catalog.Tables.get", { full_name }).catch(ignoreFailure(api));
  const infos: (catalog.TableInfo | undefined)[] = [];
  for (let at = 0; at < tables.length; at += CALLS_AT_ONCE)
    infos.push(...(await Promise.all(tables.slice(at, at + CALLS_AT_ONCE).map(getInfo))));
  const all = infos.map((info) => summaryOf(info));
  const comments = takePage(all, PAGE_BYTES - sizeOf(page));
  const isIncomplete = infos.includes(undefined) || comments.length < all.length;
  return {
    tables: tables.map((table, index) => ({ ...table, ...comments[index] })),
    ...noteOf(isIncomplete && `Some comments are missing. ${SEE_GET_TABLE}`),
  };
}

/** It names a row filter too, since an agent may go straight from here to SQL. */
function summaryOf({ comment, row_filter }: catalog.TableInfo = {}): Json {
  return {
    ...(comment && { comment: clip(comment, LONGEST_COMMENT) }),
    ...(row_filter && { has_row_filter: true }),
  };
}

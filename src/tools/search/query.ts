// A search by text. Databricks wants the columns named, and an index's description does not list them all.
import type { catalog } from "@databricks/sdk-experimental";
import type * as vectorsearch from "@databricks/sdk-experimental/dist/apis/vectorsearch/index.js";
import type { Api, Json } from "../../pool/api.ts";
import { ignoreStatus } from "../../transport/index.ts";
import { ToolError } from "../toolkit/errors.ts";
import { noteOf } from "../toolkit/page.ts";
import type { Handler } from "../toolkit/tool.ts";
import { queryIndex } from "./filters.ts";

const MAX_PAGES = 20;
const MANAGED_VECTOR = /^__db_.*_vector$/;

interface ColumnChoice {
  readonly columns?: string[];
  readonly note?: string;
}

export const searchVectorIndex: Handler<"search_vector_index"> = async (
  { query, filters, ...args },
  { api },
) => {
  const index = await api.call<vectorsearch.VectorIndex>("vectorsearch.VectorSearchIndexes.getIndex", args);
  const spec = index.delta_sync_index_spec ?? index.direct_access_index_spec;
  if (spec && !spec.embedding_source_columns?.length && args.query_type !== "FULL_TEXT")
    throw new ToolError(
      "This index has no embedding model, so a search by meaning needs a vector, which this tool cannot make. Try query_type FULL_TEXT, or another index.",
      "NEEDS_VECTOR",
    );

  const { columns, note }: ColumnChoice = args.columns?.length
    ? args
    : await findColumns(api, args.index_name, index);
  const request = { ...args, endpoint_name: index.endpoint_name, columns, query_text: query };
  const first = await queryIndex(api, request, filters);
  const rows = first.result?.data_array ?? [];
  let page_token = first.next_page_token;
  const hasMore = (): boolean => Boolean(page_token) && rows.length < args.num_results;
  for (let pages = 1; hasMore() && pages < MAX_PAGES; pages++) {
    const page = await api.call<vectorsearch.QueryVectorIndexResponse>(
      "vectorsearch.VectorSearchIndexes.queryNextPage",
      { ...request, page_token },
    );
    rows.push(...(page.result?.data_array ?? []));
    page_token = page.next_page_token;
  }
  return {
    columns: first.manifest?.columns?.map(({ name }) => name) ?? columns,
    rows: rows.slice(0, args.num_results),
    ...(hasMore() && { truncated: true }),
    ...noteOf(
      note,
      first.note,
      hasMore() && `More rows match than came in ${MAX_PAGES} pages. Ask for fewer columns, or add filters.`,
      index.status?.ready === false && "The index is not ready, so rows may be missing.",
    ),
  };
};

async function findColumns(
  api: Api,
  full_name: string,
  { primary_key, delta_sync_index_spec, direct_access_index_spec }: vectorsearch.VectorIndex,
): Promise<ColumnChoice> {
  const spec = delta_sync_index_spec ?? direct_access_index_spec;
  const vectors = namesOf(spec?.embedding_vector_columns);
  const schema = direct_access_index_spec?.schema_json;
  // The key and the embedded text are in every index, whether or not columns_to_sync names them.
  const always = namesOf([{ name: primary_key }, ...(spec?.embedding_source_columns ?? [])]);
  const synced = (spec as { columns_to_sync?: string[] } | undefined)?.columns_to_sync;
  const declared = synced?.length
    ? [...new Set([...always, ...synced])]
    : schema && Object.keys(JSON.parse(schema) as Json);
  const all = declared || (await columnsInCatalog(api, full_name));
  const columns = all.filter((name) => !vectors.includes(name) && !MANAGED_VECTOR.test(name));
  if (columns.length > 0) return { columns };
  return {
    columns: [...new Set(always)],
    note: "Unity Catalog did not list this index's columns, so it may have more. Name them in columns.",
  };
}

/** Returns no columns for a caller without the `unity-catalog` scope. */
async function columnsInCatalog(api: Api, full_name: string): Promise<string[]> {
  const table = api.call<catalog.TableInfo>("catalog.Tables.get", { full_name });
  return namesOf((await table.catch(ignoreStatus(400, 403, 404)))?.columns);
}

function namesOf(columns: readonly { name?: string }[] = []): string[] {
  return columns.flatMap(({ name }) => name ?? []);
}

import type { ToolEntry } from "../tools/entry.ts";
import { OWN_PAGED, OWN_STRING } from "./shared.ts";

export const SEARCH_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_vector_indexes",
    tag: "search",
    method: "vectorsearch.VectorSearchEndpoints.listEndpoints",
    alsoCalls: ["vectorsearch.VectorSearchIndexes.listIndexes"],
    description: "Lists the vector search indexes of all endpoints.",
    args: OWN_PAGED,
  },
  {
    name: "search_vector_index",
    tag: "search",
    method: "vectorsearch.VectorSearchIndexes.queryIndex",
    alsoCalls: [
      "vectorsearch.VectorSearchIndexes.getIndex",
      "vectorsearch.VectorSearchIndexes.queryNextPage",
      "vectorsearch.VectorSearchEndpoints.listEndpoints",
      "catalog.Tables.get",
    ],
    effect: "reads",
    readsData: true,
    description: "Finds the rows of an index that best match a text, each with its score.",
    args: {
      index_name: { description: "As catalog.schema.index." },
      query: { description: "The text to match.", ...OWN_STRING, required: true },
      columns: { description: "The default is all but vectors.", required: false },
      filters: {
        description: `JSON on a STANDARD endpoint: {"lang": "en", "year >": 2020}. SQL on a STORAGE_OPTIMIZED one: lang = 'en' AND year > 2020.`,
        ...OWN_STRING,
      },
      num_results: { description: "The most rows.", schema: { minimum: 1, maximum: 200, default: 10 } },
      query_type: {
        description: "By meaning (ANN, the default), by keywords (FULL_TEXT) or both.",
        schema: { enum: ["ANN", "HYBRID", "FULL_TEXT"] },
      },
    },
    takesJson: ["filters"],
  },
];

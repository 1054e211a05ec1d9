// Each kind of endpoint reads its filter from a field of its own, and a storage-optimized one may ignore the other.
import type * as vectorsearch from "@databricks/sdk-experimental/dist/apis/vectorsearch/index.js";
import type { Api, Json } from "../../pool/api.ts";
import { hasStatus } from "../../transport/index.ts";
import { AdvisedError, ToolError } from "../toolkit/errors.ts";
import { listEndpoints } from "./indexes.ts";

const MALFORMED = "(";
const FORMS = `A STANDARD endpoint takes filters as a JSON object, such as {"year >": 2020}, and a STORAGE_OPTIMIZED one as SQL, such as year > 2020. list_vector_indexes gives the endpoint_type.`;

const UNCONFIRMED = `The check that this endpoint applies the filter failed, so compare the rows with the filter. ${FORMS}`;

/** Throws if the endpoint ignored the filter, since the rows would then be unfiltered. */
export async function queryIndex(
  api: Api,
  request: Json,
  filters: string | undefined,
): Promise<vectorsearch.QueryVectorIndexResponse & { note?: string }> {
  const query = (more?: Json): Promise<vectorsearch.QueryVectorIndexResponse> =>
    api.call("vectorsearch.VectorSearchIndexes.queryIndex", { ...request, ...more });
  const filter = filters?.trim();
  if (!filter || filter === "{}") return query();

  const isJson = /^[[{]/.test(filter);
  const field = isJson ? "filters_json" : "filter_string";
  const response = await query({ [field]: filter }).catch((error: unknown) => {
    throw hasStatus(error, 400)
      ? new AdvisedError(error, `Change the request as the message says. ${FORMS}`)
      : error;
  });
  if (!(await mayBeIgnored(api, request, isJson))) return response;
  try {
    // An endpoint that reads this field rejects a malformed filter.
    await query({ [field]: MALFORMED, num_results: 1 });
  } catch (error) {
    return hasStatus(error, 400) ? response : { ...response, note: UNCONFIRMED };
  }
  throw new ToolError(`This index's endpoint ignores filters in this form. ${FORMS}`, "FILTER_IGNORED");
}

/** Whether the filter is in the other kind's form. If the caller cannot see the endpoint, only JSON is in doubt. */
async function mayBeIgnored(api: Api, { endpoint_name }: Json, isJson: boolean): Promise<boolean> {
  const endpoints = await listEndpoints(api).catch(() => []);
  const isStandard = endpoints.find(({ name }) => name === endpoint_name)?.endpoint_type === "STANDARD";
  return isJson !== isStandard;
}

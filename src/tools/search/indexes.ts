// Databricks lists indexes for one endpoint at a time. Our token names the endpoint, and a position in its list.
import type * as vectorsearch from "@databricks/sdk-experimental/dist/apis/vectorsearch/index.js";
import { type ApiError, hasStatus } from "../../transport/index.ts";
import { isInvalidTokenError } from "../../util/invalid-token.ts";
import type { Api, Json } from "../../pool/api.ts";
import { InvalidArgumentsError, ToolError } from "../toolkit/errors.ts";
import { PAGE_BYTES, sizeOf } from "../toolkit/truncate.ts";
import { noteOf, type Position, readPosition, takePage, writePosition } from "../toolkit/page.ts";
import { NO_ITEMS_YET } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";

const MAX_ENDPOINT_PAGES = 100;
const LISTS_PER_PAGE = 10;
const START: Position = { token: undefined, skip: 0 };

export const listVectorIndexes: Handler<"list_vector_indexes"> = async ({ page_token }, { api }) => {
  const endpoints = await listEndpoints(api);
  let { at, position } = page_token ? readToken(page_token, endpoints) : { at: 0, position: START };
  const items: Json[] = [];
  const notes: string[] = [];

  for (let calls = 0; at < endpoints.length && calls < LISTS_PER_PAGE; calls++) {
    const { name: endpoint_name, endpoint_type } = endpoints[at]!;
    const { vector_indexes = [], next_page_token } = await api
      .call<vectorsearch.ListVectorIndexesResponse>("vectorsearch.VectorSearchIndexes.listIndexes", {
        endpoint_name,
        page_token: position.token,
      })
      .catch((error: unknown): vectorsearch.ListVectorIndexesResponse => {
        if (!concernsOneEndpoint(error)) throw error;
        notes.push(`The endpoint ${endpoint_name} is left out: Databricks returned ${error.statusCode}.`);
        return {};
      });
    const rest = vector_indexes.slice(position.skip).map(({ name, index_type, primary_key }) => ({
      name,
      index_type,
      primary_key,
      endpoint_name,
      endpoint_type,
    }));
    const taken = takePage(rest, PAGE_BYTES - sizeOf(items));
    items.push(...taken);
    if (taken.length < rest.length) {
      position = { ...position, skip: position.skip + taken.length };
      break;
    }
    position = { token: next_page_token || undefined, skip: 0 };
    if (!next_page_token) at++;
  }

  const next = endpoints[at];
  if (next && items.length === 0) notes.push(NO_ITEMS_YET);
  return {
    items,
    ...(next && { next_page_token: `${next.name}/${writePosition(position)}` }),
    ...noteOf(...notes),
  };
};

/** By name, so that every page sees them in one order. */
export async function listEndpoints(api: Api): Promise<vectorsearch.EndpointInfo[]> {
  const all: vectorsearch.EndpointInfo[] = [];
  let page_token: string | undefined;
  for (let page = 0; page < MAX_ENDPOINT_PAGES; page++) {
    const response = await api.call<vectorsearch.ListEndpointResponse>(
      "vectorsearch.VectorSearchEndpoints.listEndpoints",
      { page_token },
    );
    all.push(...(response.endpoints ?? []));
    page_token = response.next_page_token;
    if (!page_token) return all.toSorted((a, b) => (a.name! < b.name! ? -1 : 1));
  }
  throw new ToolError(`The list of endpoints did not end after ${MAX_ENDPOINT_PAGES} pages.`);
}

function readToken(
  token: string,
  endpoints: readonly vectorsearch.EndpointInfo[],
): { at: number; position: Position } {
  const at = endpoints.findIndex(({ name }) => token.startsWith(`${name}/`));
  if (at < 0)
    throw new InvalidArgumentsError("page_token names no endpoint. Leave it out for the first page.");
  return { at, position: readPosition(token.slice(token.indexOf("/") + 1) || undefined) };
}

/** The caller has no access to this endpoint, or it was just deleted. A missing scope or an expired token affects all. */
function concernsOneEndpoint(error: unknown): error is ApiError {
  return hasStatus(error, 403, 404) && !/required scope/i.test(error.message) && !isInvalidTokenError(error);
}

// A page of a finished statement's rows. Its token carries the position, so any replica can serve the next.
import { hash } from "node:crypto";
import type { sql } from "@databricks/sdk-experimental";
import type { Api, Json } from "../../toolkit/api.ts";
import { ToolError } from "../../toolkit/errors.ts";
import { RESULT_BYTES, sizeOf } from "../../toolkit/fit.ts";
import { type Excerpt, fetchExcerpt } from "./excerpt.ts";

export interface RowPosition {
  readonly chunk: number;
  /** Within the chunk. */
  readonly row: number;
}

export function readRowToken(statementId: string, token: string | undefined): RowPosition {
  if (token === undefined) return { chunk: 0, row: 0 };
  const [chunk = NaN, row = NaN] = token.split("-", 2).map(Number);
  if (/^\d{1,9}-\d{1,9}-/.test(token) && token === writeRowToken(statementId, { chunk, row }))
    return { chunk, row };
  throw new ToolError(
    "page_token is not one that this statement gave. Copy next_page_token exactly, or leave it out for the first page.",
    "invalid",
  );
}

/** The check digits catch a token that was mistyped or is another statement's, which would skip rows unnoticed. */
function writeRowToken(statementId: string, { chunk, row }: RowPosition): string {
  return `${chunk}-${row}-${hash("sha256", `${statementId} ${chunk} ${row}`).slice(0, 6)}`;
}

/** If `from` is in the first chunk, the excerpt must start there. */
export async function pageOfRows(
  api: Api,
  id: string,
  { manifest, result, rowsInChunk }: Excerpt<sql.StatementResponse>,
  from: RowPosition,
): Promise<Json> {
  const columns = (manifest?.schema?.columns ?? []).map(({ name, type_text, type_name }) => ({
    name,
    type: type_text ?? type_name,
  }));
  const fetchRows = async ({ chunk, row }: RowPosition): Promise<Excerpt<sql.ResultData>> => {
    if (chunk === 0 && (result || !manifest?.total_row_count)) return { ...result, rowsInChunk };
    const args = { statement_id: id, chunk_index: chunk };
    return fetchExcerpt(api, "sql.StatementExecution.getStatementResultChunkN", args, { firstRow: row });
  };
  const { rows, next } = await takeRows(fetchRows, from, RESULT_BYTES - sizeOf(columns));

  const page: Json = {
    statement_id: id,
    state: "SUCCEEDED",
    columns,
    rows,
    truncated: manifest?.truncated === true,
  };
  if (next) page.next_page_token = writeRowToken(id, next);
  if (page.truncated)
    page.note = "The query has more rows than all pages hold. Raise row_limit, or narrow the query.";
  return page;
}

async function takeRows(
  fetchRows: (from: RowPosition) => Promise<Excerpt<sql.ResultData>>,
  from: RowPosition,
  bytes: number,
): Promise<{ rows: unknown[]; next?: RowPosition }> {
  const rows: unknown[] = [];
  for (let { chunk, row } = from, left = bytes; ; row = 0) {
    const { data_array, rowsInChunk, next_chunk_index: following } = await fetchRows({ chunk, row });
    for (const cells of data_array ?? []) {
      left -= sizeOf(cells) + 1;
      if (left < 0 && rows.length > 0) break;
      rows.push(cells);
      row++;
    }
    if (row < rowsInChunk) return { rows, next: { chunk, row } };
    if (following == null || following <= chunk) return { rows };
    chunk = following;
  }
}

// A page of a finished statement's rows. Its token carries the position, so any replica can serve the next.
import { hash } from "node:crypto";
import type { sql } from "@databricks/sdk-experimental";
import type { Api, Json } from "../../pool/api.ts";
import { InvalidArgumentsError, ToolError } from "../toolkit/errors.ts";
import { noteOf } from "../toolkit/page.ts";
import { RESULT_BYTES, roomBeside, sizeOf } from "../toolkit/truncate.ts";
import type { Excerpt, RowRange } from "../../sql/excerpt.ts";
import { columnsOf } from "../../sql/rows.ts";
import { getChunk } from "../../sql/statement.ts";

const MANY_COLUMNS = 100;

export interface RowPosition {
  readonly chunk: number;
  /** Within the chunk. */
  readonly row: number;
}

/** Databricks counted rows, but sent them in a field other than `data_array`, such as Arrow in `attachment`. */
export class UnreadableRowsError extends ToolError {
  constructor() {
    super(
      "The statement succeeded and has rows, but they could not be read: the warehouse sent them in a format other than JSON arrays, such as Arrow.",
      "UNREADABLE_ROWS",
    );
  }
}

/** As many rows as one page could hold. */
export function pageFrom(firstRow: number): RowRange {
  return { firstRow, bytes: RESULT_BYTES };
}

export function readRowToken(statementId: string, token: string | undefined): RowPosition {
  if (token === undefined) return { chunk: 0, row: 0 };
  const match = /^(\d{1,9})-(\d{1,9})-/.exec(token);
  const position = match && { chunk: Number(match[1]), row: Number(match[2]) };
  if (position && token === writeRowToken(statementId, position)) return position;
  throw new InvalidArgumentsError(
    "page_token is not one that this statement gave. Copy next_page_token exactly, or leave it out for the first page.",
  );
}

/** The check digits catch a token that was mistyped or is another statement's, which would skip rows unnoticed. */
export function writeRowToken(statementId: string, { chunk, row }: RowPosition): string {
  return `${chunk}-${row}-${hash("sha256", `${statementId} ${chunk} ${row}`).slice(0, 6)}`;
}

interface RowOptions {
  /** Whether the agent can ask for a next page. If not, it gets as many rows as any result may hold. */
  readonly isPaged?: boolean;
  readonly rowLimit?: number | undefined;
}

/** If `from` is in the first chunk, the excerpt must start there. */
export async function pageOfRows(
  api: Api,
  id: string,
  { manifest, result, rowsInChunk }: Excerpt<sql.StatementResponse>,
  from: RowPosition,
  { isPaged = false, rowLimit }: RowOptions = {},
): Promise<Json> {
  const columns = columnsOf(manifest);
  const fetchRows = async ({ chunk, row }: RowPosition): Promise<Excerpt<sql.ResultData>> => {
    if (chunk === 0 && (result || !manifest?.total_row_count)) return { ...result, rowsInChunk };
    return getChunk(api, id, chunk, pageFrom(row));
  };
  const bytes = isPaged ? roomBeside(columns) : RESULT_BYTES - sizeOf(columns);
  const { rows, next } = await takeRows(fetchRows, from, bytes);
  if (rows.length === 0 && manifest?.total_row_count) throw new UnreadableRowsError();

  const truncated = manifest?.truncated === true;
  return {
    statement_id: id,
    state: "SUCCEEDED",
    columns,
    rows,
    truncated,
    ...(next && { next_page_token: writeRowToken(id, next) }),
    ...noteOf(truncated && whyCut(manifest.total_row_count, rowLimit), howToNarrow(columns, rows)),
  };
}

/** Databricks does not say which limit it met, and only the call that submitted knows `rowLimit`. */
function whyCut(rowCount: number | undefined, rowLimit: number | undefined): string {
  const cut = `The query has more rows than the ${rowCount ?? "ones"} that all pages hold.`;
  const smaller = "select fewer or shorter columns, filter or aggregate";
  if (rowLimit === undefined || rowCount === undefined)
    return `${cut} If that is its row_limit, run it again with a higher one. If it is fewer, the result passed 24 MB: ${smaller}.`;
  return rowCount < rowLimit
    ? `${cut} The result passed 24 MB, so more rows cannot be asked for: ${smaller}.`
    : `${cut} Raise row_limit, or narrow the query.`;
}

/** A page holds at least one row, so one that is too large is cut and no later page has the rest. */
function howToNarrow(columns: readonly unknown[], [row]: readonly unknown[]): string | undefined {
  if (sizeOf(columns) + sizeOf(row ?? []) <= RESULT_BYTES) return undefined;
  return columns.length > MANY_COLUMNS
    ? `It has ${columns.length} columns. Select fewer, by name or with * EXCEPT (…); DESCRIBE QUERY lists them all.`
    : "To read a long value, select it in parts with substring(), or select fewer columns.";
}

async function takeRows(
  fetchRows: (from: RowPosition) => Promise<Excerpt<sql.ResultData>>,
  from: RowPosition,
  bytes: number,
): Promise<{ rows: unknown[]; next?: RowPosition }> {
  const rows: unknown[] = [];
  let { chunk, row } = from;
  let left = bytes;
  for (;;) {
    const {
      data_array,
      row_count,
      rowsInChunk,
      next_chunk_index: following,
    } = await fetchRows({ chunk, row });
    if (row_count && rowsInChunk === 0) throw new UnreadableRowsError();
    for (const cells of data_array ?? []) {
      left -= sizeOf(cells) + 1;
      if (left < 0 && rows.length > 0) break;
      rows.push(cells);
      row++;
    }
    if (row < rowsInChunk) return { rows, next: { chunk, row } };
    if (following == null || following <= chunk) return { rows };
    chunk = following;
    row = 0;
  }
}

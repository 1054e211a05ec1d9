// The rows of Genie's query, read through Genie's own routes, which need no `sql` scope.
import type { sql } from "@databricks/sdk-experimental";
import type { Method } from "../../generated/endpoints.ts";
import type { Api, Json } from "../../pool/api.ts";
import { hasStatus } from "../../transport/index.ts";
import { ToolError } from "../toolkit/errors.ts";
import { roomBeside } from "../toolkit/truncate.ts";
import { takePage } from "../toolkit/page.ts";
import { poll } from "../../pool/poll.ts";
import type { ToolContext } from "../toolkit/tool.ts";
import { type Excerpt, fetchExcerpt } from "../../sql/excerpt.ts";
import { pageFrom, readRowToken, writeRowToken } from "../sql/rows.ts";
import { STATEMENT_FIELDS, isRunning, hasResult } from "../../sql/statement.ts";
import { columnsOf } from "../../sql/rows.ts";
import type { MessageIds } from "./message.ts";

const NEEDED = STATEMENT_FIELDS.map((name) => `statement_response.${name}`);

const UNREADABLE =
  "The query has rows, but they could not be read: Genie did not send them in a form that this server knows. Run its SQL another way, or ask the user to open the conversation in Databricks.";

/** Genie may send rows in a field that the SDK's types lack. A NULL is a value without `str`. */
type TypedRows = { data_typed_array?: { values?: { str?: string }[] }[] };
type Statement = Excerpt<sql.StatementResponse & { result?: TypedRows }>;

/** Includes the statement id, since a query that runs again may return its rows in another order. */
export interface RowCursor {
  readonly statementId: string;
  readonly row: number;
}

interface Options {
  readonly hasExpired: boolean;
  readonly metadata: { row_count?: number; is_truncated?: boolean } | undefined;
  readonly deadline: number;
  readonly from: RowCursor | undefined;
  /** What shares the page with the rows. */
  readonly answer: Json;
}

export function readRowCursor(token: string | undefined): RowCursor | undefined {
  if (token === undefined) return undefined;
  const statementId = token.slice(0, Math.max(token.lastIndexOf("."), 0));
  return { statementId, row: readRowToken(statementId, token.slice(statementId.length + 1)).row };
}

/** A page, or `undefined` if the query is still running. */
export async function readRows(
  ids: MessageIds & { attachment_id: string },
  { hasExpired, metadata, deadline, from, answer }: Options,
  context: ToolContext,
): Promise<Json | undefined> {
  const firstRow = from?.row ?? 0;
  const call = async (api: Api, method: Method): Promise<Statement> => {
    type Body = { statement_response?: sql.StatementResponse };
    const response = await fetchExcerpt<Body>(api, method, ids, { range: pageFrom(firstRow), needs: NEEDED });
    context.logStatement(response.statement_response?.statement_id);
    return { ...response.statement_response, rowsInChunk: response.rowsInChunk };
  };
  const fetch = (api: Api): Promise<Statement> =>
    call(api, "dashboards.Genie.getMessageAttachmentQueryResult");
  const describe = ({ status }: Statement): string => `Genie's query is ${status?.state}.`;

  // Try this even if the message says that the rows expired, since an earlier call may have run the query again.
  let statement = await fetch(context.api).catch((error: unknown) => {
    if (hasStatus(error, 400, 404, 410) && (hasExpired || /expired/i.test(error.message))) return undefined;
    throw error;
  });
  if (!statement?.status || (statement.status.state === "CLOSED" && !hasResult(statement)))
    statement = await call(context.api, "dashboards.Genie.executeMessageAttachmentQuery");
  if (from && from.statementId !== (statement.statement_id ?? ""))
    throw new ToolError(
      "page_token is for rows that expired, or for another answer. Leave it out, and read from the first page.",
    );

  statement = await poll<Statement>(statement, { deadline, isRunning, describe, fetch }, context);
  if (isRunning(statement)) return undefined;
  const { state = "without a result", error } = statement.status ?? {};
  if (hasResult(statement)) return pageOf(withPlainRows(statement, firstRow), metadata, firstRow, answer);
  throw new ToolError(`Genie's query is ${state}. ${error?.message ?? ""}`.trim(), error?.error_code);
}

/** An excerpt holds all of the typed rows, since it cuts only `data_array`. */
function withPlainRows(statement: Statement, firstRow: number): Statement {
  const typed = statement.result?.data_typed_array;
  if (!typed?.length) return statement;
  const data_array = typed
    .slice(firstRow)
    .map(({ values = [] }) => values.map(({ str }) => str ?? null)) as string[][];
  return { ...statement, result: { ...statement.result, data_array }, rowsInChunk: typed.length };
}

function pageOf(statement: Statement, metadata: Options["metadata"], firstRow: number, answer: Json): Json {
  const { statement_id = "", manifest, result, rowsInChunk } = statement;
  const columns = columnsOf(manifest);
  const rowCount = manifest?.total_row_count ?? result?.row_count ?? metadata?.row_count ?? 0;
  if (rowsInChunk === 0 && rowCount > 0)
    return { columns, row_count: rowCount, truncated: true, note: UNREADABLE };
  const rows = takePage(result?.data_array ?? [], roomBeside([answer, columns]));
  const row = firstRow + rows.length;
  const isLast = row >= rowsInChunk;
  // Genie has no route for a later chunk.
  const isPartial =
    (manifest?.total_chunk_count ?? 1) > 1 ||
    (isLast && (result?.next_chunk_index != null || row < rowCount));
  const truncated = manifest?.truncated === true || metadata?.is_truncated === true || isPartial;
  return {
    columns,
    rows,
    truncated,
    ...(!isLast && { next_page_token: `${statement_id}.${writeRowToken(statement_id, { chunk: 0, row })}` }),
    ...(truncated && {
      note: "The query has more rows than all pages hold. Ask Genie to filter or aggregate.",
    }),
  };
}

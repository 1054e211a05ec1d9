// Reads a finished statement's rows from its chunks, inline or linked, and checks that none is missing.
import type { sql } from "@databricks/sdk-experimental";
import type { Api } from "../pool/api.ts";
import { Download } from "./download.ts";
import { afterSubmission, invalidResult } from "./errors.ts";
import { ALL_ROWS } from "./excerpt.ts";
import { withRetries } from "./retries.ts";
import { RowSplitter } from "./row-splitter.ts";
import { getChunk } from "./statement.ts";

interface Chunk {
  /** Its place in the result, as Databricks states it. */
  readonly about: Pick<sql.ExternalLink, "row_offset" | "row_count" | "next_chunk_index">;
  readonly rows: unknown[] | Download;
}

/** Yields the rows in order, some at a time. Aborting the API's signal closes the downloads. */
export async function* readChunks(
  api: Api,
  statementId: string,
  finished: sql.StatementResponse,
): AsyncGenerator<unknown[]> {
  try {
    yield* readInOrder(api, statementId, finished);
  } catch (error) {
    throw afterSubmission("DOWNLOAD_FAILED", statementId, error);
  }
}

async function* readInOrder(
  api: Api,
  statementId: string,
  { manifest, result }: sql.StatementResponse,
): AsyncGenerator<unknown[]> {
  const { total_row_count: totalRows, total_chunk_count: totalChunks = 0 } = manifest ?? {};
  const open = chunkOpener(api, statementId, result);
  // Any of the counts may be left out, so each sign of a row is enough.
  const isAnnounced = Boolean(totalRows ?? (totalChunks || result?.row_count || result?.next_chunk_index));
  const hasRows = isAnnounced || Boolean(result?.data_array?.length || result?.external_links?.length);
  let opening = hasRows ? open(0) : undefined;
  let rowCount = 0;

  for (let index = 0; opening; index++) {
    const { about, rows } = await opening;
    const isLast = about.next_chunk_index == null && index + 1 >= totalChunks;
    opening = isLast ? undefined : open(index + 1);
    // Its error is thrown when its turn comes, after the rows before it.
    opening?.catch(() => undefined);

    const firstRow = rowCount;
    if ((about.row_offset ?? firstRow) !== firstRow)
      throw invalidResult(
        statementId,
        `does not add up: chunk ${index} starts at row ${about.row_offset}, not ${firstRow}`,
      );
    for await (const batch of rows instanceof Download ? parse(rows, statementId, index) : [rows]) {
      rowCount += batch.length;
      yield batch;
    }
    const received = rowCount - firstRow;
    if ((about.row_count ?? received) !== received)
      throw invalidResult(
        statementId,
        `does not add up: chunk ${index} has ${received} of its ${about.row_count} rows`,
      );
  }
  if ((totalRows ?? rowCount) !== rowCount)
    throw invalidResult(statementId, `does not add up: it has ${rowCount} of its ${totalRows} rows`);
}

function chunkOpener(
  api: Api,
  statementId: string,
  first: sql.ResultData | undefined,
): (index: number) => Promise<Chunk> {
  const fetch = (index: number): Promise<sql.ResultData> =>
    withRetries(api, (once) => getChunk(once, statementId, index, ALL_ROWS));
  const renew = async (index: number): Promise<sql.ExternalLink> => {
    const link = linkIn(await fetch(index), index);
    if (!link) throw invalidResult(statementId, `has no link for chunk ${index}`);
    return link;
  };

  // One response may hold the links of several chunks.
  let latest = first;
  return async (index) => {
    const isKnown = linkIn(latest, index) || (index === 0 && latest?.data_array);
    if (!latest || !isKnown) latest = await fetch(index);
    const link = linkIn(latest, index);
    if (link)
      return { about: link, rows: new Download(api, { statementId, link, renew: () => renew(index) }) };
    if ((latest.chunk_index ?? index) !== index || latest.external_links?.length)
      throw invalidResult(statementId, `does not add up: another chunk came in place of chunk ${index}`);
    return { about: latest, rows: latest.data_array ?? [] };
  };
}

function linkIn(data: sql.ResultData | undefined, index: number): sql.ExternalLink | undefined {
  // Protocol buffers may leave out a zero.
  return data?.external_links?.find(({ chunk_index = 0 }) => chunk_index === index);
}

async function* parse(download: Download, statementId: string, index: number): AsyncGenerator<unknown[]> {
  const splitter = new RowSplitter();
  const check = (rows: unknown[] | undefined): unknown[] => {
    if (!rows) throw invalidResult(statementId, `is damaged: chunk ${index} is not a JSON array of rows`);
    return rows;
  };
  for await (const piece of download.pieces()) yield check(splitter.write(piece));
  yield check(splitter.end());
}

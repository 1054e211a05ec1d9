// The two ways to run a statement from code.
import { Api } from "../pool/api.ts";
import { actorOf, type Identity } from "../pool/identity/identity.ts";
import { follow } from "../util/signals.ts";
import { readChunks } from "./chunks.ts";
import { execute } from "./execute.ts";
import { type QueryOptions, toExecution } from "./options.ts";
import { type RowBatch, RowIterator } from "./row-iterator.ts";
import { type Column, columnsOf, RowReader } from "./rows.ts";
import type { Sql } from "./template.ts";

/** What `query` resolves to. */
export interface QueryResult<Row = Record<string, unknown>> {
  rows: Row[];
  columns: Column[];
  /** As in the query history. */
  statementId: string;
  /** Whether `rowLimit` left rows out. */
  truncated: boolean;
}

/**
 * Runs a statement, and resolves to all of its rows, up to 25 MiB. A failed statement is a {@link SqlError}.
 *
 * @example
 * ```ts
 * const identity = await createClientPool().identity({ env: request.headers });
 * const { rows } = await query(identity, sql`SELECT id FROM main.sales.orders WHERE total > ${100}`, {
 *   row: z.object({ id: z.bigint() }),
 * });
 * ```
 */
export async function query<Row = Record<string, unknown>>(
  identity: Identity,
  statement: Sql,
  options: QueryOptions<Row> = {},
): Promise<QueryResult<Row>> {
  const execution = toExecution("query", statement, options);
  const actor = actorOf(identity);
  const { signal, stop } = follow(options.signal);
  const api = new Api(actor, signal);

  async function run(): Promise<QueryResult<Row>> {
    const { id, statement: finished } = await execute(api, execution);
    const columns = columnsOf(finished.manifest);
    const reader = new RowReader(id, columns, options.row);
    const rows: Row[] = [];
    for await (const batch of readChunks(api, id, finished)) {
      for (const cells of batch) {
        const row = reader.read(cells);
        rows.push(row instanceof Promise ? await row : row);
      }
    }
    return { rows, columns, statementId: id, truncated: finished.manifest?.truncated === true };
  }
  try {
    return await actor.network.starting.track(run());
  } catch (error) {
    throw options.signal?.aborted ? options.signal.reason : error;
  } finally {
    stop();
  }
}

/**
 * Runs a statement, and yields its rows in order as they are downloaded, however many there are. Nothing is sent until
 * the first row is asked for. Leaving the loop closes the downloads.
 *
 * @example
 * ```ts
 * const identity = await createClientPool().identity({ env: request.headers });
 * for await (const row of streamQuery(identity, sql`SELECT * FROM main.sales.orders`)) console.log(row.id);
 * ```
 */
export function streamQuery<Row = Record<string, unknown>>(
  identity: Identity,
  statement: Sql,
  options: QueryOptions<Row> = {},
): AsyncIterableIterator<Row> {
  return new RowIterator(async function* (closed): AsyncGenerator<RowBatch<Row>> {
    const execution = toExecution("streamQuery", statement, options);
    const actor = actorOf(identity);
    const { signal, stop } = follow(options.signal, closed);
    const api = new Api(actor, signal);
    try {
      const { id, statement: finished } = await actor.network.starting.track(execute(api, execution));
      const reader = new RowReader(id, columnsOf(finished.manifest), options.row);
      for await (const cells of readChunks(api, id, finished)) {
        yield { cells, reader, signal };
        signal.throwIfAborted();
      }
    } catch (error) {
      throw options.signal?.aborted ? options.signal.reason : error;
    } finally {
      stop();
    }
  });
}

// One row for each record.
import { OptionError, rejectUnknownOptions } from "../../../util/option-error.ts";
import { type OptionNames, warnOnce } from "../../../util/warnings.ts";
import { type ConnectionStore, toConnectionStore } from "../../store.ts";
import { postgresAdvice } from "./advice.ts";
import { literal, RecordsTable, TABLE } from "./table.ts";
import { type PostgresPool, Sender } from "./sender.ts";

// Postgres would cut a longer name, without an error.
const MAX_NAME_BYTES = 63;

/** Options of `postgresStore`. */
export interface PostgresStoreOptions {
  /** The table's schema, which is created if it is missing. Its case matters. The default is the first on the `search_path`. */
  schema?: string | undefined;
}

const OPTION_NAMES: OptionNames<PostgresStoreOptions> = { schema: true };

/**
 * A store that a fleet shares, through a `pg` pool. It creates its table on first use. The pool stays yours to close.
 *
 * @example
 * ```ts
 * const { Pool } = await import("pg");
 * const pool = new Pool({ connectionString: process.env.DATABASE_URL, connectionTimeoutMillis: 5000 });
 * pool.on("error", (error) => console.error(error.message));
 * const store = postgresStore(pool);
 * ```
 */
export function postgresStore(pool: PostgresPool, options: PostgresStoreOptions = {}): ConnectionStore {
  if (typeof pool?.query !== "function" || typeof pool.totalCount !== "number")
    throw new TypeError("postgresStore takes a pg Pool.");
  // `pools.map(postgresStore)` passes an index.
  if (typeof options !== "number") rejectUnknownOptions("postgresStore", options, OPTION_NAMES);
  return openPostgresStore(pool, { schema: options.schema, warnsOfDefaultTable: true });
}

export interface PostgresSettings extends PostgresStoreOptions {
  readonly warnsOfDefaultTable: boolean;
  /** How long an operation may take, if the usual time is too short to connect in. */
  readonly timeoutMs?: number | undefined;
}

export function openPostgresStore(
  pool: PostgresPool,
  { schema, warnsOfDefaultTable, timeoutMs }: PostgresSettings,
): ConnectionStore {
  checkSchema(schema);
  const table = new RecordsTable(schema);
  const sender = new Sender(pool, table, timeoutMs);
  const { name } = table;
  let mustCompareTables = warnsOfDefaultTable && schema !== undefined;

  async function read(text: string): Promise<Record<string, string>[]> {
    const { rows } = await sender.read(text);
    if (mustCompareTables) {
      mustCompareTables = false;
      await warnIfRecordsAreElsewhere(sender, table).catch(() => undefined);
    }
    return rows;
  }
  const changesRow = async (text: string): Promise<boolean> => (await sender.write(text)).rowCount === 1;
  const get = async (kind: string, id: string): Promise<string | undefined> =>
    (await read(`SELECT value FROM ${name} WHERE ${row(kind, id)}`))[0]?.value;

  return toConnectionStore(
    "Postgres",
    {
      get,
      async swap(kind, id, expected, next) {
        if (expected === undefined) {
          if (next === undefined) return (await get(kind, id)) === undefined;
          const values = [kind, id, next].map(literal).join(", ");
          return changesRow(
            `INSERT INTO ${name} (kind, id, value) VALUES (${values}) ON CONFLICT DO NOTHING`,
          );
        }
        const change =
          next === undefined ? `DELETE FROM ${name}` : `UPDATE ${name} SET value = ${literal(next)}`;
        return changesRow(`${change} WHERE ${row(kind, id)} AND value = ${literal(expected)}`);
      },
      async remove(kind, id) {
        await sender.write(`DELETE FROM ${name} WHERE ${row(kind, id)}`);
      },
      async list(kind, after, limit) {
        const later = `kind = ${literal(kind)} AND id COLLATE "C" > ${literal(after)}`;
        const rows = await read(
          `SELECT id FROM ${name} WHERE ${later} ORDER BY id COLLATE "C" LIMIT ${Math.trunc(limit)}`,
        );
        return rows.map(({ id }) => id!);
      },
    },
    postgresAdvice,
  );
}

function row(kind: string, id: string): string {
  return `kind = ${literal(kind)} AND id = ${literal(id)}`;
}

function checkSchema(schema: unknown): void {
  if (schema === undefined) return;
  if (typeof schema !== "string" || !/^[^\0]+$/.test(schema) || Buffer.byteLength(schema) > MAX_NAME_BYTES)
    throw new OptionError("schema", `must be a name of 1 to ${MAX_NAME_BYTES} bytes.`);
}

/**
 * Naming a schema moves nothing, so it would look as if every connection had gone. The whole `search_path` is searched,
 * since a schema that is named after the user comes first on it, and hides the table in `public`.
 */
async function warnIfRecordsAreElsewhere(sender: Sender, table: RecordsTable): Promise<void> {
  const hasRecords = async ({ name }: RecordsTable): Promise<boolean> =>
    (await sender.read(`SELECT 1 FROM ${name} WHERE kind <> 'locks' LIMIT 1`)).rows.length > 0;
  if (await hasRecords(table)) return;
  const { rows } = await sender.read(
    `SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE relname = '${TABLE}' AND nspname = ANY (current_schemas(false)) AND has_table_privilege(pg_class.oid, 'SELECT')`,
  );
  for (const { nspname: schema } of rows) {
    const other = new RecordsTable(schema);
    if (other.name !== table.name && (await hasRecords(other)))
      warnOnce(
        `The table ${table.name} is empty, but ${other.name} has records, which are not used. ` +
          `To move them, run dbx-tools-config store copy, with --from-schema ${schema} and --database-schema.`,
      );
  }
}

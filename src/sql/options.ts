import { FIELD } from "../core/index.ts";
import { ConfigParamsError, parseValue, problemOf } from "../normalize/index.ts";
import { OptionError, rejectUnknownOptions } from "../util/option-error.ts";
import type { OptionNames } from "../util/warnings.ts";
import { compile } from "./compile.ts";
import type { Execution } from "./execute.ts";
import { readTags } from "./query-tags.ts";
import type { RowSchema } from "./rows.ts";
import type { Sql } from "./template.ts";

/** Options of `query` and `streamQuery`. One that is unknown is a `TypeError`. */
export interface QueryOptions<Row = Record<string, unknown>> {
  /** Any Standard Schema, such as a Zod object. It types and checks each row. */
  row?: RowSchema<Row> | undefined;
  /** Where to run it. The default is the identity's warehouse, or else the best one that is running. */
  warehouseId?: string | undefined;
  /** The catalog of names that give none. */
  catalog?: string | undefined;
  /** The schema of names that give none. */
  schema?: string | undefined;
  /** The most rows to return. Without it, you get every row or an error. */
  rowLimit?: number | undefined;
  /**
   * Rejects a statement that may write, as the MCP tools do. It sees only the text, and not what a function or view does.
   * @default false
   */
  readOnly?: boolean | undefined;
  /** Tags for the query history, such as `{ tenant: "acme" }`. Databricks stores them as plain text. */
  tags?: Readonly<Record<string, string>> | undefined;
  /** Aborting it cancels the statement, closes its downloads, and rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

const OPTION_NAMES: OptionNames<QueryOptions> = {
  row: true,
  warehouseId: true,
  catalog: true,
  schema: true,
  rowLimit: true,
  readOnly: true,
  tags: true,
  signal: true,
};

/** Checks a call's arguments, before anything is sent. */
export function toExecution(
  owner: "query" | "streamQuery",
  statement: Sql,
  options: QueryOptions<unknown>,
): Execution {
  const { statement: text, parameters } = compile(statement);
  rejectUnknownOptions(owner, options, OPTION_NAMES);
  const { row, catalog, schema, rowLimit, readOnly = false, signal } = options;
  if (row !== undefined && typeof row?.["~standard"]?.validate !== "function")
    throw new OptionError("row", "must be a Standard Schema, such as a Zod object.");
  for (const [option, name] of Object.entries({ catalog, schema })) {
    if (name !== undefined && (typeof name !== "string" || name === ""))
      throw new OptionError(option, "must be a name. The schema of a row goes in row.");
  }
  if (rowLimit !== undefined && !(Number.isSafeInteger(rowLimit) && rowLimit > 0))
    throw new OptionError("rowLimit", "must be a whole number above zero.");
  if (typeof readOnly !== "boolean") throw new OptionError("readOnly", "must be true or false.");
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function")
    throw new OptionError("signal", "must be an AbortSignal.");

  const request = {
    statement: text,
    parameters: parameters.length > 0 ? parameters : undefined,
    catalog,
    schema,
    row_limit: rowLimit,
    disposition: owner === "query" ? "INLINE" : "EXTERNAL_LINKS",
    query_tags: readTags(options.tags, { option: "tags" }),
  } as const;
  return { request, warehouseId: readWarehouseId(options.warehouseId), readOnly };
}

function readWarehouseId(given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  try {
    const id = parseValue(given, { field: FIELD.warehouseId, layer: "overrides", key: "warehouseId" });
    if (id !== null) return id as string;
  } catch (error) {
    // That error speaks of a layer, and this is an option.
    throw error instanceof ConfigParamsError ? new OptionError("warehouseId", problemOf(error)!) : error;
  }
  throw new OptionError("warehouseId", "may not be blank.");
}

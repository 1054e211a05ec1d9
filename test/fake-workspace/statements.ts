import { randomUUID } from "node:crypto";
import type { sql } from "@databricks/sdk-experimental";
import { apiError, type Call, type Router } from "./router.ts";
import type { ResultStorage } from "./storage.ts";
import type { Warehouses } from "./warehouses.ts";

const PATH = "/api/2.0/sql/statements";
const INLINE_LIMIT_BYTES = 25 << 20;

export type Row = (string | null)[];

/** How a statement will go. No SQL is run, and no time passes: a statement moves on when it is polled. */
export interface Plan {
  columns?: string[];
  /** The SQL type of each column. The default is STRING. */
  types?: string[];
  rows?: Row[];
  /** The rows in each chunk; the last size repeats, and is not 0. The default is 1,000. */
  chunkSizes?: number[];
  /** How many responses say that it is still running. `Infinity` lasts until `finish` or a cancel. */
  runsFor?: number;
  /** Ends it as FAILED, with this message. */
  error?: string;
  /** Of the failure. Its code is BAD_REQUEST unless `errorCode` says otherwise. */
  sqlState?: string;
  errorCode?: sql.ServiceErrorCode;
}

export interface Statement {
  readonly id: string;
  readonly user: string;
  readonly request: sql.ExecuteStatementRequest;
  readonly plan: Plan;
  status: sql.StatementStatus & { sql_state?: string | undefined };
  pollsLeft: number;
  chunks: Row[][];
  truncated: boolean;
}

const SAMPLE: Plan = {
  columns: ["city", "trips"],
  rows: [
    ["Amsterdam", "1204"],
    ["Lagos", "877"],
    ["Lima", null],
  ],
};

export class Statements {
  /** Every statement that was accepted, oldest first. */
  readonly all = new Map<string, Statement>();
  /** Decides how each new statement goes. */
  plan: Plan | ((request: sql.ExecuteStatementRequest, user: string) => Plan) = SAMPLE;
  /** Takes the place of `plan`, for an engine that really runs the SQL. */
  backend: ((request: sql.ExecuteStatementRequest) => Promise<Plan>) | undefined;
  readonly #warehouses: Warehouses;

  readonly #storage: ResultStorage;

  constructor(router: Router, warehouses: Warehouses, storage: ResultStorage) {
    this.#storage = storage;
    this.#warehouses = warehouses;
    router.on(`POST ${PATH}`, async (call) => this.submit(call, await this.backend?.(call.json())));
    router.on(`GET ${PATH}/:id`, (call) => this.poll(call));
    router.on(`GET ${PATH}/:id/result/chunks/:index`, (call) =>
      chunkOf(this.#find(call), Number(call.params.index), storage),
    );
    router.on(`POST ${PATH}/:id/cancel`, (call) => cancel(this.#find(call)));
  }

  submit({ json, user }: Call, outcome?: Plan): sql.StatementResponse {
    const request: sql.ExecuteStatementRequest = json();
    const { wait_timeout = "10s", on_wait_timeout = "CONTINUE" } = request;
    if (!request.statement || !request.warehouse_id)
      throw invalid("statement and warehouse_id are required.");
    if (!/^(0|[5-9]|[1-4]\d|50)s$/.test(wait_timeout))
      throw invalid("The wait_timeout field must be 0 seconds, or between 5 seconds and 50 seconds.");
    if (!["CONTINUE", "CANCEL"].includes(on_wait_timeout)) throw invalid("Unknown on_wait_timeout.");
    if (!this.#warehouses.all.has(request.warehouse_id))
      throw apiError(403, "PERMISSION_DENIED", "You do not have permission to use the SQL Warehouse.");
    this.#warehouses.start(request.warehouse_id);
    const names = request.parameters?.map(({ name }) => name) ?? [];
    if (new Set(names).size < names.length) throw invalid("Parameter names must be unique.");
    if (request.parameters?.some(({ type = "" }) => /^(?:BINARY|ARRAY|MAP|STRUCT)/i.test(type)))
      throw invalid("The type of a parameter is not supported.");

    const plan = outcome ?? (typeof this.plan === "function" ? this.plan(request, user) : this.plan);
    const waits = wait_timeout !== "0s";
    const statement: Statement = {
      id: randomUUID(),
      user,
      request,
      plan,
      status: { state: "PENDING" },
      pollsLeft: Math.max(plan.runsFor ?? 0, waits ? 0 : 1),
      chunks: [],
      truncated: false,
    };
    this.all.set(statement.id, statement);
    advance(statement);
    if (waits && on_wait_timeout === "CANCEL") cancel(statement);
    return describe(statement, this.#storage);
  }

  poll(call: Call): sql.StatementResponse {
    const statement = this.#find(call);
    if (isRunning(statement)) statement.status = { state: "RUNNING" };
    advance(statement);
    return describe(statement, this.#storage);
  }

  /** Lets a statement end at its next poll. */
  finish(id: string): void {
    this.all.get(id)!.pollsLeft = 0;
  }

  /** Simulates the state of a statement an hour after it ended. */
  expire(id: string): void {
    this.all.get(id)!.status = { state: "CLOSED", error: { message: "The result has expired." } };
  }

  #find({ params, user }: Call): Statement {
    const statement = this.all.get(params.id ?? "");
    if (statement?.user === user) return statement;
    throw apiError(404, "NOT_FOUND", `The statement ${params.id} was not found.`);
  }
}

function invalid(message: string): unknown {
  return apiError(400, "INVALID_PARAMETER_VALUE", message);
}

function isRunning({ status }: Statement): boolean {
  return status.state === "PENDING" || status.state === "RUNNING";
}

function cancel(statement: Statement): void {
  if (!isRunning(statement)) return;
  statement.status = {
    state: "CANCELED",
    error: { error_code: "CANCELLED", message: "Query was canceled." },
  };
}

function advance(statement: Statement): void {
  if (!isRunning(statement) || statement.pollsLeft-- > 0) return;
  const { rows = [], chunkSizes = [1000], error, sqlState, errorCode = "BAD_REQUEST" } = statement.plan;
  const { row_limit = Infinity, byte_limit = Infinity } = statement.request;
  let [count, bytes] = [0, 0];
  for (; count < Math.min(rows.length, row_limit); count++) {
    const size = Buffer.byteLength(JSON.stringify(rows[count]));
    if (bytes + size > byte_limit) break;
    bytes += size;
  }
  const message = bytes > INLINE_LIMIT_BYTES && !isLinked(statement) ? "Inline byte limit exceeded." : error;
  statement.status = message
    ? { state: "FAILED", error: { error_code: errorCode, message }, sql_state: sqlState }
    : { state: "SUCCEEDED" };
  statement.truncated = count < rows.length;
  for (let first = 0; first < count;) {
    const size = chunkSizes[statement.chunks.length] ?? chunkSizes.at(-1)!;
    statement.chunks.push(rows.slice(first, Math.min((first += size), count)));
  }
}

function isLinked({ request }: Statement): boolean {
  return request.disposition === "EXTERNAL_LINKS";
}

function describe(statement: Statement, storage: ResultStorage): sql.StatementResponse {
  const { id: statement_id, status, plan, chunks, truncated } = statement;
  if (status.state !== "SUCCEEDED") return { statement_id, status };
  const columns = (plan.columns ?? []).map((name, position): sql.ColumnInfo => {
    const type_text = plan.types?.[position] ?? "STRING";
    return { name, position, type_name: /^\w+/.exec(type_text)![0] as sql.ColumnInfoTypeName, type_text };
  });
  const manifest: sql.ResultManifest = {
    format: "JSON_ARRAY",
    schema: { column_count: columns.length, ...(columns.length > 0 && { columns }) },
    total_chunk_count: chunks.length,
    total_row_count: countRows(chunks),
    truncated,
  };
  return { statement_id, status, manifest, result: chunks.length > 0 ? chunkOf(statement, 0, storage) : {} };
}

function chunkOf(statement: Statement, index: number, storage: ResultStorage): sql.ResultData {
  const { status, chunks } = statement;
  const rows = status.state === "SUCCEEDED" ? chunks[index] : undefined;
  if (!rows) throw invalid(`The statement has no chunk ${index}.`);
  const place = {
    chunk_index: index,
    row_offset: countRows(chunks.slice(0, index)),
    row_count: rows.length,
    ...(index + 1 < chunks.length && { next_chunk_index: index + 1 }),
  };
  if (isLinked(statement))
    return { external_links: [{ ...place, ...storage.link(() => JSON.stringify(rows)) }] };
  // The SDK's type leaves out that a cell may be null.
  return { ...place, ...(rows.length > 0 && { data_array: rows as string[][] }) };
}

function countRows(chunks: Row[][]): number {
  return chunks.reduce((count, rows) => count + rows.length, 0);
}

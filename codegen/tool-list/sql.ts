import type { ToolEntry } from "../tools/entry.ts";
import { OWN_PAGED, PAGED, WAIT } from "./shared.ts";

const WAREHOUSE = { id: { description: "A warehouse's id, from list_warehouses." } };
const STATEMENT = { statement_id: { description: "From execute_sql." } };
const READS =
  "Runs one reading statement in Databricks (Spark) SQL: a query, SHOW, DESCRIBE, EXPLAIN or LIST.";
// Some hosts drop the server's instructions, and some find a tool by the words of its description.
const SQL_USES =
  "SQL also answers questions of permissions (SHOW GRANTS), columns and tags (system.information_schema), cost (system.billing.usage), query history (system.query.history) and lineage (system.access.column_lineage). Read a metric view with MEASURE(), and call a model serving endpoint with ai_query.";
const SQL_RESULT =
  "Returns columns and rows (arrays of strings and nulls; timestamps are cut to milliseconds). If state is PENDING or RUNNING, or there is a next_page_token, go on with get_sql_result.";

const RUNS_SQL: Omit<ToolEntry, "name"> = {
  tag: "sql",
  method: "sql.StatementExecution.executeStatement",
  warehouseArgument: "warehouse_id",
  readsData: true,
  brings: ["get_sql_result", "cancel_sql"],
  args: {
    statement: {
      description:
        "Name tables as catalog.schema.table, with backticks around an odd name: main.`my-schema`.t. Write :name for a value in parameters.",
    },
    parameters: {
      description: "Values for the :name markers.",
      fields: {
        name: "Without the colon.",
        value: "As a string. Leave it out for NULL.",
        type: "A SQL type such as INT or DATE. The default is STRING. Not BINARY or VARIANT: use unbase64(:name) or parse_json(:name).",
      },
    },
    warehouse_id: {
      description: "Where to run it. The default is the configured warehouse, or a running one.",
      required: false,
    },
    catalog: { description: "The catalog of names that give none." },
    schema: { description: "The schema of names that give none." },
    row_limit: {
      description: "The most rows in all pages together.",
      schema: { minimum: 1, maximum: 1_000_000, default: 1000 },
    },
    wait_seconds: WAIT,
  },
};

export const SQL_TOOLS: readonly ToolEntry[] = [
  {
    name: "execute_sql",
    ...RUNS_SQL,
    description: `${READS} ${SQL_USES} ${SQL_RESULT}`,
    withWrites: {
      effect: "anything",
      description: `Runs one statement in Databricks (Spark) SQL, which may change or delete data. ${SQL_USES} ${SQL_RESULT}`,
    },
  },
  {
    name: "execute_sql_read_only",
    title: "Execute read-only SQL",
    ...RUNS_SQL,
    since: 2,
    readOnlyTwinOf: "execute_sql",
    effect: "reads",
    description: `${READS} Prefer it to execute_sql for reading. ${SQL_USES} ${SQL_RESULT}`,
  },
  {
    name: "get_sql_result",
    readsData: true,
    tag: "sql",
    method: "sql.StatementExecution.getStatement",
    alsoCalls: ["sql.StatementExecution.getStatementResultChunkN"],
    description: "Goes on waiting for a statement, or gives its next page of rows. Results last an hour.",
    args: {
      ...STATEMENT,
      ...OWN_PAGED,
      wait_seconds: WAIT,
    },
  },
  {
    name: "cancel_sql",
    tag: "sql",
    method: "sql.StatementExecution.cancelExecution",
    effect: "withdraws",
    description: "Asks Databricks to stop a statement that is still running.",
    args: STATEMENT,
    done: "Cancelling was requested. The statement may still finish first; get_sql_result gives its state.",
  },
  {
    name: "list_warehouses",
    tag: "sql",
    method: "sql.Warehouses.list",
    description:
      "Lists SQL warehouses, the compute that runs SQL. A stopped one starts when it is sent a statement.",
    args: PAGED,
    result: "id name state cluster_size enable_serverless_compute auto_stop_mins health.status",
  },
  {
    name: "start_warehouse",
    tag: "sql",
    method: "sql.Warehouses.start",
    alsoCalls: ["sql.Warehouses.get"],
    effect: "starts",
    description: "Starts a SQL warehouse, which costs money while it runs.",
    args: WAREHOUSE,
    warehouseArgument: "id",
    done: "It is starting, or already running. list_warehouses gives its state.",
  },
  {
    name: "stop_warehouse",
    tag: "sql",
    method: "sql.Warehouses.stop",
    effect: "stops",
    description: "Stops a SQL warehouse, and with it everyone's running statements.",
    args: WAREHOUSE,
    warehouseArgument: "id",
    done: "It is stopping. list_warehouses gives its state.",
  },
];

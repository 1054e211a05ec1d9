// Hand-kept: which of the SDK's methods become MCP tools. Some GETs return secrets, so this is an allow-list.
import type { ToolEntry } from "./tools/entry.ts";

const PAGE_TOKEN = { description: "The next_page_token of the last result, with the same other arguments." };
const IN_CATALOG = { catalog_name: { description: "A catalog's name, from list_catalogs." } };
const IN_SCHEMA = {
  ...IN_CATALOG,
  schema_name: { description: "A schema's own name, without its catalog." },
};
const PAGED = { page_token: PAGE_TOKEN };
const CATALOG_PAGE = { max_results: 100 };
const WAREHOUSE = { id: { description: "A warehouse's id, from list_warehouses." } };
const STATEMENT = { statement_id: { description: "From execute_sql." } };
const WAIT = {
  description: "How long to wait before answering that the statement is still running.",
  own: true,
  schema: { type: "integer", minimum: 0, maximum: 600, default: 45 },
} as const;
const JOB = { job_id: { description: "A job's id, from list_jobs." } };
const RUN = { run_id: { description: "A run's id, from list_job_runs or run_job." } };
const CLUSTER = { cluster_id: { description: "A cluster's id, from list_clusters." } };
const RUN_FIELDS = "run_id state status start_time end_time run_duration";
const CLUSTER_FIELDS =
  "cluster_id cluster_name state spark_version node_type_id num_workers autoscale creator_user_name cluster_source";
const SQL_RESULT =
  "Answers with columns and rows (arrays of strings and nulls). If state is PENDING or RUNNING, or there is a next_page_token, go on with get_sql_result.";

export const TOOL_LIST: readonly ToolEntry[] = [
  {
    name: "get_current_user",
    method: "iam.CurrentUser.me",
    description: "Says which Databricks user or service principal you are acting as.",
    result: "id userName displayName active groups.display",
  },

  {
    name: "list_catalogs",
    tag: "catalog",
    method: "catalog.Catalogs.list",
    description: "Lists catalogs. Start here to explore data: a catalog holds schemas, which hold tables.",
    args: PAGED,
    sends: CATALOG_PAGE,
    result: "name catalog_type owner comment",
  },
  {
    name: "list_schemas",
    tag: "catalog",
    method: "catalog.Schemas.list",
    description: "Lists the schemas (databases) in a catalog.",
    args: { ...IN_CATALOG, ...PAGED },
    sends: CATALOG_PAGE,
    result: "name full_name owner comment",
  },
  {
    name: "list_tables",
    tag: "catalog",
    method: "catalog.Tables.list",
    description: "Lists the tables and views in a schema. get_table gives the columns.",
    args: { ...IN_SCHEMA, ...PAGED },
    sends: { ...CATALOG_PAGE, omit_columns: true, omit_properties: true },
    result: "name full_name table_type comment",
  },
  {
    name: "search_tables",
    tag: "catalog",
    method: "catalog.Tables.listSummaries",
    description: "Finds tables by name across the schemas of a catalog.",
    args: { ...IN_CATALOG, schema_name_pattern: {}, table_name_pattern: {}, ...PAGED },
    sends: CATALOG_PAGE,
    result: "full_name table_type",
  },
  {
    name: "get_table",
    tag: "catalog",
    method: "catalog.Tables.get",
    description: "Describes a table or view and its columns. Read this before you write SQL for it.",
    args: { full_name: { description: "catalog.schema.table, without backticks." } },
    result: `name full_name table_type data_source_format owner comment updated_at view_definition table_constraints
      columns.name columns.type_text columns.nullable columns.comment columns.partition_index`,
  },
  {
    name: "list_volumes",
    tag: "catalog",
    method: "catalog.Volumes.list",
    description: "Lists the volumes (folders of files) in a schema.",
    args: { ...IN_SCHEMA, ...PAGED },
    sends: CATALOG_PAGE,
    result: "name full_name volume_type comment",
  },
  {
    name: "list_functions",
    tag: "catalog",
    method: "catalog.Functions.list",
    description: "Lists the user-defined functions in a schema, which SQL can call.",
    args: { ...IN_SCHEMA, ...PAGED },
    sends: CATALOG_PAGE,
    result: "name full_name full_data_type comment",
  },
  {
    name: "get_function",
    tag: "catalog",
    method: "catalog.Functions.get",
    description: "Describes a function: its parameters, return type and body.",
    args: { name: { description: "catalog.schema.function, without backticks." } },
    result: `name full_name owner comment full_data_type routine_body routine_definition external_language
      input_params.parameters.name input_params.parameters.type_text input_params.parameters.parameter_default
      input_params.parameters.comment return_params.parameters.name return_params.parameters.type_text`,
  },

  {
    name: "execute_sql",
    tag: "sql",
    method: "sql.StatementExecution.executeStatement",
    description: `Runs one reading statement in Databricks (Spark) SQL: a query, SHOW, DESCRIBE or EXPLAIN. ${SQL_RESULT}`,
    withWrites: {
      effect: "anything",
      description: `Runs one statement in Databricks (Spark) SQL, which may change or delete data. ${SQL_RESULT}`,
    },
    args: {
      statement: {
        description: "Name tables as catalog.schema.table. Write :name for a value in parameters.",
      },
      parameters: {
        description: "Values for the :name markers.",
        fields: {
          name: "Without the colon.",
          value: "As a string. Leave it out for NULL.",
          type: "A SQL type such as INT or DATE. The default is STRING.",
        },
      },
      warehouse_id: {
        description: "Where to run it. The default is the configured warehouse, or a running one.",
        optional: true,
      },
      catalog: { description: "The catalog of names that give none." },
      schema: { description: "The schema of names that give none." },
      row_limit: {
        description: "The most rows in all pages together.",
        schema: { minimum: 1, maximum: 1_000_000, default: 1000 },
      },
      wait_seconds: WAIT,
    },
  },
  {
    name: "get_sql_result",
    tag: "sql",
    method: "sql.StatementExecution.getStatement",
    alsoCalls: ["sql.StatementExecution.getStatementResultChunkN"],
    description: "Goes on waiting for a statement, or gives its next page of rows. Results last an hour.",
    args: {
      ...STATEMENT,
      page_token: { ...PAGE_TOKEN, own: true, schema: { type: "string" } },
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
    done: "It is starting, or already running. list_warehouses gives its state.",
  },
  {
    name: "stop_warehouse",
    tag: "sql",
    method: "sql.Warehouses.stop",
    effect: "stops",
    description: "Stops a SQL warehouse, and with it everyone's running statements.",
    args: WAREHOUSE,
    done: "It is stopping. list_warehouses gives its state.",
  },

  {
    name: "list_jobs",
    tag: "jobs",
    method: "jobs.Jobs.list",
    description: "Lists jobs: workflows of tasks that run on a schedule or on demand.",
    args: { name: {}, ...PAGED },
    sends: { limit: 100 },
    result: "job_id creator_user_name settings.name settings.schedule settings.tags",
  },
  {
    name: "get_job",
    tag: "jobs",
    method: "jobs.Jobs.get",
    description: "Gives a job's settings and tasks. A next_page_token means that there are more tasks.",
    args: { ...JOB, ...PAGED },
    result: `job_id creator_user_name run_as_user_name created_time settings.name settings.description settings.tags
      settings.schedule settings.trigger settings.continuous settings.parameters settings.max_concurrent_runs
      settings.timeout_seconds settings.git_source settings.environments settings.job_clusters settings.tasks`,
  },
  {
    name: "list_job_runs",
    tag: "jobs",
    method: "jobs.Jobs.listRuns",
    description: "Lists runs of jobs, newest first. Times are milliseconds since 1970.",
    args: {
      job_id: { description: "Only this job's runs." },
      active_only: { description: "Only runs that have not ended." },
      completed_only: { description: "Only runs that have ended." },
      start_time_from: {},
      start_time_to: {},
      limit: { schema: { minimum: 1, maximum: 24 } },
      ...PAGED,
    },
    sends: { limit: 20 },
    result: `${RUN_FIELDS} job_id run_name trigger`,
  },
  {
    name: "get_job_run",
    tag: "jobs",
    method: "jobs.Jobs.getRun",
    description:
      "Gives the state of a run and of its tasks. A next_page_token means that there are more tasks.",
    args: { ...RUN, ...PAGED },
    result: `${RUN_FIELDS} job_id run_name trigger creator_user_name run_page_url job_parameters
      tasks.task_key tasks.attempt_number tasks.depends_on ${RUN_FIELDS.replaceAll(/\w+/g, "tasks.$&")}`,
  },
  {
    name: "get_job_run_output",
    tag: "jobs",
    method: "jobs.Jobs.getRunOutput",
    description:
      "Gives the output, logs and error of a task's run. For a whole run, gives its tasks', failed ones first.",
    args: { run_id: { description: "The run_id of a run, or of one of its tasks." } },
    result: `metadata.run_id metadata.run_name metadata.state metadata.status error error_trace info logs logs_truncated
      notebook_output sql_output run_job_output dbt_output.artifacts_link`,
  },
  {
    name: "run_job",
    tag: "jobs",
    method: "jobs.Jobs.runNow",
    effect: "anything",
    description: "Starts a run of a job, and answers with its run_id without waiting for it.",
    args: {
      ...JOB,
      job_parameters: { description: "Values for the job's parameters, by name." },
      only: {},
      idempotency_token: {
        description: "Calls with the same token start one run only. One is made up if you give none.",
        schema: { maxLength: 64 },
      },
    },
    result: "run_id",
    done: "The run has been started. get_job_run gives its state.",
  },
  {
    name: "cancel_job_run",
    tag: "jobs",
    method: "jobs.Jobs.cancelRun",
    effect: "stops",
    args: RUN,
    done: "Cancelling was requested. get_job_run gives its state.",
  },

  {
    name: "list_clusters",
    tag: "clusters",
    method: "compute.Clusters.list",
    description:
      "Lists clusters, the compute behind notebooks and jobs, including those stopped in the last 30 days.",
    args: PAGED,
    sends: { page_size: 100 },
    result: CLUSTER_FIELDS,
  },
  {
    name: "get_cluster",
    tag: "clusters",
    method: "compute.Clusters.get",
    description: "Gives a cluster's state and settings, and why it last stopped.",
    args: CLUSTER,
    result: `${CLUSTER_FIELDS} state_message termination_reason start_time terminated_time autotermination_minutes
      driver_node_type_id data_security_mode single_user_name runtime_engine policy_id custom_tags spark_conf
      spark_env_vars docker_image`,
  },
  {
    name: "start_cluster",
    tag: "clusters",
    method: "compute.Clusters.start",
    effect: "starts",
    description: "Starts a stopped cluster, which takes minutes and costs money while it runs.",
    args: CLUSTER,
    done: "It is starting, or already running. get_cluster gives its state.",
  },
  {
    name: "stop_cluster",
    tag: "clusters",
    // `delete` only terminates. `permanentDelete` is the one that removes.
    method: "compute.Clusters.delete",
    effect: "stops",
    description: "Stops a cluster, and with it everyone's work on it. It can be started again.",
    args: CLUSTER,
    done: "It is stopping. get_cluster gives its state.",
  },
  {
    name: "resize_cluster",
    tag: "clusters",
    method: "compute.Clusters.resize",
    effect: "stops",
    description: "Changes how many workers a running cluster has. Give either num_workers or autoscale.",
    args: {
      ...CLUSTER,
      num_workers: { schema: { minimum: 0 } },
      autoscale: { description: "A range of workers to scale within, by load." },
    },
    oneOf: ["num_workers", "autoscale"],
    done: "It is resizing. get_cluster gives its state.",
  },
];

// The tools that need code of their own. To add a tool, define it in codegen/tool-list/, and list its handler here.
import type { ToolArguments } from "../generated/tools.ts";
import type { Selection } from "./toolkit/definition.ts";
import { runSimpleTool } from "./toolkit/simple-tool.ts";
import type { Handler } from "./toolkit/tool.ts";
import { getTableLineage } from "./catalog/lineage.ts";
import { searchTables } from "./catalog/search.ts";
import { getTable } from "./catalog/table.ts";
import { listFiles } from "./files/list-files.ts";
import { readFile } from "./files/read-file.ts";
import { callFunction } from "./functions/call-function.ts";
import { askGenie, getGenieAnswer } from "./genie/questions.ts";
import { getJob, getJobRun } from "./jobs/get.ts";
import { listJobRuns, listJobs } from "./jobs/list.ts";
import { getJobRunOutput } from "./jobs/output.ts";
import { repairJobRun } from "./jobs/repair.ts";
import { runJob } from "./jobs/run-now.ts";
import { getPipeline } from "./pipelines/get.ts";
import { startPipeline } from "./pipelines/start.ts";
import { listVectorIndexes } from "./search/indexes.ts";
import { searchVectorIndex } from "./search/query.ts";
import { executeSql, getSqlResult } from "./sql/statements.ts";
import { startUnlessRunning } from "./toolkit/start.ts";

/** A tool that is not listed here is run by `runSimpleTool`, from its definition alone. */
export const HANDLERS: { [Name in keyof ToolArguments]?: Handler<Name> } = {
  search_tables: searchTables,
  get_table: getTable,
  get_table_lineage: getTableLineage,
  execute_sql: executeSql,
  execute_sql_read_only: executeSql,
  get_sql_result: getSqlResult,
  // The SDK has no iterator for this method, so the generator does not recognize it as a list.
  list_genie_spaces: (args, { definition, ...context }) => {
    const result = definition.result.spaces as Selection;
    return runSimpleTool(args, { ...context, definition: { ...definition, list: "spaces", result } });
  },
  ask_genie: askGenie,
  get_genie_answer: getGenieAnswer,
  list_vector_indexes: listVectorIndexes,
  search_vector_index: searchVectorIndex,
  start_warehouse: startUnlessRunning("sql.Warehouses.get"),
  list_jobs: listJobs,
  get_job: getJob,
  list_job_runs: listJobRuns,
  get_job_run: getJobRun,
  get_job_run_output: getJobRunOutput,
  run_job: runJob,
  repair_job_run: repairJobRun,
  // The API nests its filters, but models do better with flat arguments.
  list_clusters: ({ page_token, ...filter_by }, context) => runSimpleTool({ page_token, filter_by }, context),
  start_cluster: startUnlessRunning("compute.Clusters.get"),
  call_function: callFunction,
  get_pipeline: getPipeline,
  start_pipeline: startPipeline,
  list_files: listFiles,
  read_file: readFile,
};

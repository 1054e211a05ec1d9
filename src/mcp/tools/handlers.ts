// The tools that have code of their own.
import type { ToolArguments } from "../../generated/tools.ts";
import type { Handler } from "../toolkit/tool.ts";
import { getTableLineage } from "./catalog/lineage.ts";
import { searchTables } from "./catalog/search.ts";
import { getTable } from "./catalog/table.ts";
import { listClusters } from "./clusters.ts";
import { listFiles } from "./files/list-files.ts";
import { readFile } from "./files/read-file.ts";
import { callFunction } from "./functions/call-function.ts";
import { askGenie, getGenieAnswer } from "./genie/questions.ts";
import { listGenieSpaces } from "./genie/spaces.ts";
import { getJob, getJobRun } from "./jobs/get.ts";
import { getJobRunOutput } from "./jobs/output.ts";
import { runJob } from "./jobs/run-now.ts";
import { getPipeline } from "./pipelines.ts";
import { listVectorIndexes } from "./search/indexes.ts";
import { searchVectorIndex } from "./search/query.ts";
import { executeSql, getSqlResult } from "./sql/statements.ts";
import { startUnlessRunning } from "./start.ts";

/** Any other tool is plain: its definition says all there is to do. */
export const HANDLERS: { [Name in keyof ToolArguments]?: Handler<ToolArguments[Name]> } = {
  search_tables: searchTables,
  get_table: getTable,
  get_table_lineage: getTableLineage,
  execute_sql: executeSql,
  get_sql_result: getSqlResult,
  list_genie_spaces: listGenieSpaces,
  ask_genie: askGenie,
  get_genie_answer: getGenieAnswer,
  list_vector_indexes: listVectorIndexes,
  search_vector_index: searchVectorIndex,
  start_warehouse: startUnlessRunning("sql.Warehouses.get"),
  get_job: getJob,
  get_job_run: getJobRun,
  get_job_run_output: getJobRunOutput,
  run_job: runJob,
  list_clusters: listClusters,
  start_cluster: startUnlessRunning("compute.Clusters.get"),
  call_function: callFunction,
  get_pipeline: getPipeline,
  list_files: listFiles,
  read_file: readFile,
};

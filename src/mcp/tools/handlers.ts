// The tools that have code of their own.
import type { ToolArguments } from "../../generated/tools.ts";
import type { Handler } from "../toolkit/tool.ts";
import { getJobRunOutput, getWithTasks, runJob } from "./jobs.ts";
import { executeSql, getSqlResult } from "./sql/statements.ts";
import { startUnlessRunning } from "./start.ts";

/** Any other tool is plain: its definition says all there is to do. */
export const HANDLERS: { [Name in keyof ToolArguments]?: Handler<ToolArguments[Name]> } = {
  execute_sql: executeSql,
  get_sql_result: getSqlResult,
  start_warehouse: startUnlessRunning("sql.Warehouses.get"),
  get_job: getWithTasks,
  get_job_run: getWithTasks,
  get_job_run_output: getJobRunOutput,
  run_job: runJob,
  start_cluster: startUnlessRunning("compute.Clusters.get"),
};

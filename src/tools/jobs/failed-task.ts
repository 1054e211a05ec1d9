import type { jobs } from "@databricks/sdk-experimental";
import type { Json } from "../../pool/api.ts";
import { mask } from "../toolkit/mask.ts";
import { hasFailed } from "./attempts.ts";

/** What a failed task ran, and where, named as the tools for the next step take them. Any other task gives nothing. */
export function whereItFailed(task: Omit<jobs.RunTask, "task_key">): Json {
  if (!hasFailed(task)) return {};
  const work = task.for_each_task?.task ?? task;
  const places = {
    notebook_path: work.notebook_task?.notebook_path,
    python_file: work.spark_python_task?.python_file,
    pipeline_id: work.pipeline_task?.pipeline_id,
    warehouse_id: (work.sql_task ?? work.notebook_task ?? work.dbt_task)?.warehouse_id,
    cluster_id: task.cluster_instance?.cluster_id ?? work.existing_cluster_id,
  };
  return mask(Object.fromEntries(Object.entries(places).filter(([, value]) => value)));
}

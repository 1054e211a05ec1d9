// A data team's morning: a job and a pipeline have failed, and two tables have "revenue" in their names.
import { named, table } from "./catalog.ts";
import type { FakeWorkspace } from "./index.ts";
import { notebookTask, type Run } from "./jobs.ts";
import { errorEvent } from "./pipelines.ts";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

/** Returns the run that failed. */
export function addBadNight(workspace: FakeWorkspace): Run {
  addRevenueTables(workspace);
  workspace.pipelines.all[0]!.events = [
    errorEvent("u2", 11, "Flow 'clean_orders' failed.", "The storage service returned 503 Slow Down."),
    errorEvent("u2", 12, "Update u2 is FAILED."),
  ];
  return addFailedRun(workspace);
}

function addFailedRun({ jobs }: FakeWorkspace): Run {
  const now = Date.now();
  const failed = jobs.runs[0]!;
  for (const [index, run] of jobs.runs.entries()) run.start_time = now - (6 + 24 * index) * HOUR_MS;
  failed.job_parameters = [{ name: "region", default: "all", value: "emea" }];
  jobs.outputs.set(failed.tasks[1]!.run_id, {
    error: "The driver was lost: the cloud provider reclaimed its spot instance.",
  });
  const heartbeat = jobs.add(103n, { name: "Heartbeat", tasks: [notebookTask("ping")] });
  for (let age = 150; age > 0; age--) jobs.addRun(heartbeat, {}).start_time = now - 2 * age * MINUTE_MS;
  return failed;
}

function addRevenueTables({ catalog }: FakeWorkspace): void {
  const columns = { day: "date", region: "string", revenue: "decimal(18,2)" };
  catalog.schemas.push(named("main.finance"));
  catalog.tables.push(
    table("main.finance.revenue_daily", "Deprecated, do not use: no longer loaded.", columns),
    {
      ...table("main.finance.fct_revenue", "Net revenue, one row for each day and region", columns),
      row_filter: { function_name: "main.finance.own_region", input_column_names: ["region"] },
    },
  );
  catalog.functions.push({
    ...named("main.finance.own_region"),
    full_data_type: "BOOLEAN",
    routine_body: "SQL",
    routine_definition: "is_account_group_member('finance') OR region = 'emea'",
  });
}

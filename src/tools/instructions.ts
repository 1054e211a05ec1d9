// What a client may show its model before any tool is called.

const HINTS: readonly string[] = [
  "To find data, start with search_tables or list_catalogs, and read get_table before you write SQL.",
  "Run SQL with execute_sql; if it is still running, go on with get_sql_result and do not send it again.",
  "For SQL that only reads, use execute_sql_read_only.",
  "For a failed job, go from list_job_runs to get_job_run_output.",
  "Once the cause is fixed or has passed, repair_job_run runs the failed tasks again.",
  "For a business question, see whether list_genie_spaces has a space for it, then ask_genie.",
  "To search documents by meaning, start with list_vector_indexes.",
  "For a failed pipeline, go from list_pipelines to get_pipeline.",
  "For files and notebooks, start with list_files on /Volumes or /Workspace.",
];

/** A hint is given only if every tool that it names is offered. */
export function instructionsFor(allowWrites: boolean, offered: readonly string[]): string {
  return [
    `These tools act in one Databricks workspace as one identity${allowWrites ? "" : ", and only read"}.`,
    ...HINTS.filter((hint) => hint.match(/\w+_\w+/g)!.every((name) => offered.includes(name))),
    "A result with next_page_token has more: call again with it as page_token, and the same other arguments.",
  ].join(" ");
}

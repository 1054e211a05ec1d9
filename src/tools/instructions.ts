// What a client may show its model before any tool is called.

const HINTS_BY_TAG: Readonly<Record<string, string>> = {
  catalog:
    "To find data, start with search_tables or list_catalogs, and read get_table before you write SQL.",
  sql: "Run SQL with execute_sql; if it is still running, go on with get_sql_result and do not send it again.",
  genie: "For a business question, see whether list_genie_spaces has a space for it, then ask_genie.",
  search: "To search documents by meaning, start with list_vector_indexes.",
  jobs: "For a failed job, go from list_job_runs to get_job_run_output.",
  pipelines: "For a failed pipeline, go from list_pipelines to get_pipeline.",
  files: "For files and notebooks, start with list_files on /Volumes or /Workspace.",
};

export function instructionsFor(allowWrites: boolean, tags: readonly string[]): string {
  return [
    `These tools act in one Databricks workspace as one identity${allowWrites ? "" : ", and only read"}.`,
    ...tags.flatMap((tag) => HINTS_BY_TAG[tag] ?? []),
    "A result with next_page_token has more: call again with it as page_token, and the same other arguments.",
  ].join(" ");
}

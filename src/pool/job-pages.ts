// Databricks returns a job or a run 100 tasks at a time.
type Json = Record<string, unknown>;

const JOB_LISTS = ["tasks", "job_clusters", "environments", "parameters"];
const RUN_LISTS = ["tasks", "job_clusters", "job_parameters", "repair_history"];

/** The first page has every field. The later ones have the rest of its lists. */
export async function mergePages(kind: "job" | "run", pages: AsyncIterable<Json>): Promise<Json> {
  let whole: Json | undefined;
  for await (const page of pages) {
    if (!whole) whole = page;
    else if (kind === "job") append((whole.settings ??= {}) as Json, page.settings as Json, JOB_LISTS);
    else append(whole, page, isForEachRun(whole) ? ["iterations"] : RUN_LISTS);
  }
  const { next_page_token: _token, has_more: _more, ...merged } = whole!;
  return merged;
}

/** The run of a for-each task pages its iterations, and repeats the rest on every page. */
function isForEachRun({ iterations }: Json): boolean {
  return Array.isArray(iterations) && iterations.length > 0;
}

function append(whole: Json, page: Json | undefined, fields: readonly string[]): void {
  for (const field of fields) {
    const more = page?.[field];
    if (Array.isArray(more)) whole[field] = [...((whole[field] ?? []) as unknown[]), ...more];
  }
}

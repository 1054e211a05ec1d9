import type { Method } from "../../generated/endpoints.ts";
import type { Api, Json } from "../../pool/api.ts";
import { mergePages } from "../../pool/job-pages.ts";
import { ToolError } from "../toolkit/errors.ts";

// Databricks allows a job 1,000 tasks, at 100 a page. A run also lists each retry.
const MAX_PAGES = 100;

/** A job or a run, with all of its tasks. */
export function getAllPages(api: Api, method: Method, args: Json): Promise<Json> {
  return mergePages(method === "jobs.Jobs.get" ? "job" : "run", pages(api, method, args));
}

async function* pages(api: Api, method: Method, args: Json): AsyncGenerator<Json> {
  let { page_token } = args;
  for (let count = 0; count < MAX_PAGES; count++) {
    const page = await api.call(method, { ...args, page_token });
    page_token = page.next_page_token;
    yield page;
    if (!page_token) return;
  }
  throw new ToolError(`Databricks gave ${MAX_PAGES} pages of tasks and no end. Use its web page.`);
}

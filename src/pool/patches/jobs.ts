// Databricks returns a job or a run 100 tasks at a time, and the SDK reads only the first page. Resetting a job from
// that page would delete its other tasks, so these methods merge all the pages.
import { mergePages } from "../job-pages.ts";
import { pages } from "./pagination.ts";
import type { Json, Method, Service } from "./types.ts";

/** `lists` has the jobs service's patched `list` and `listRuns`. */
export function withAllTasks(lists: Service): Service {
  return {
    get: withAllPages("job", "_get"),
    getRun: withAllPages("run", "_getRun"),
    list: withFullItems(lists.list!, "get", "job_id"),
    listRuns: withFullItems(lists.listRuns!, "getRun", "run_id"),
  };
}

function withAllPages(kind: "job" | "run", send: string): Method {
  return function (request = {}, context) {
    return mergePages(
      kind,
      pages((next) => this[send]!(next, context) as Promise<Json>, request),
    );
  };
}

/** With `expand_tasks`, a listed item that has more than 100 tasks is fetched in full. */
function withFullItems(list: Method, get: string, id: string): Method {
  return async function* (request = {}, context) {
    for await (const item of list.call(this, request, context) as AsyncIterable<Json>) {
      if (!request.expand_tasks || !item.has_more) yield item;
      else {
        const { has_more: _more, ...listed } = item;
        yield { ...listed, ...((await this[get]!({ [id]: item[id] }, context)) as Json) };
      }
    }
  };
}

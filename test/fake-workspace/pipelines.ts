import type { pipelines } from "@databricks/sdk-experimental";
import { invalid, Pager } from "./paging.ts";
import { apiError, type Call, type Router } from "./router.ts";

const PATH = "/api/2.0/pipelines";
const ROOT = `GET ${PATH}`;

interface Pipeline extends pipelines.GetPipelineResponse {
  /** Oldest first. */
  events: pipelines.PipelineEvent[];
}

export function at(minute: number): string {
  return new Date(Date.UTC(2025, 9, 1, 0, minute)).toISOString();
}

/** `causes` go from the outermost exception inwards. */
export function errorEvent(
  update_id: string,
  minute: number,
  message: string,
  ...causes: string[]
): pipelines.PipelineEvent {
  const stack = [{ declaring_class: "org.apache.spark.Planner", method_name: "plan", line_number: 7 }];
  const exceptions = causes.map((cause) => ({ class_name: "AnalysisException", message: cause, stack }));
  const detail = causes.length > 0 && {
    origin: { update_id, flow_name: "clean_orders" },
    error: { exceptions },
  };
  return { level: "ERROR", timestamp: at(minute), message, origin: { update_id }, ...detail };
}

export class Pipelines {
  readonly pager = new Pager();
  filtersByUpdate = true;
  all: Pipeline[] = [
    {
      pipeline_id: "orders-etl",
      name: "Orders",
      // A pipeline whose update failed is idle.
      state: "IDLE",
      spec: { catalog: "main", schema: "sales", libraries: [{ notebook: { path: "/Shared/orders" } }] },
      latest_updates: [
        { update_id: "u2", state: "FAILED", creation_time: at(10) },
        { update_id: "u1", state: "COMPLETED", creation_time: at(0) },
      ],
      events: [
        errorEvent("u1", 1, "A flow failed, and will be retried."),
        { level: "INFO", timestamp: at(10), message: "Update u2 started.", origin: { update_id: "u2" } },
        errorEvent("u2", 11, "Failed to resolve flow 'clean_orders'.", "Column `totl` cannot be resolved."),
        errorEvent("u2", 12, "Update u2 is FAILED."),
      ],
    },
    { pipeline_id: "views-etl", name: "Page views", state: "IDLE", spec: { catalog: "main" }, events: [] },
  ];

  constructor(router: Router) {
    router.on(ROOT, (call) => this.#list(call));
    router.on(`${ROOT}/:id`, (call) => ({ ...this.#find(call), events: undefined }));
    router.on(`${ROOT}/:id/events`, (call) => this.#events(call));
    router.on(`POST ${PATH}/:id/updates`, (call) => this.#start(this.#find(call)));
    router.on(`POST ${PATH}/:id/stop`, (call) => this.end(this.#find(call), "CANCELED"));
  }

  /** Ends the running update, if there is one. */
  end(pipeline: Pipeline, state: "COMPLETED" | "CANCELED"): void {
    if (pipeline.state === "RUNNING") pipeline.latest_updates![0]!.state = state;
    pipeline.state = "IDLE";
  }

  #start(pipeline: Pipeline): pipelines.StartUpdateResponse {
    const { latest_updates: earlier = [], pipeline_id } = pipeline;
    if (pipeline.state === "RUNNING") {
      const message = `An active update '${earlier[0]?.update_id}' already exists for pipeline '${pipeline_id}'.`;
      throw apiError(409, "INVALID_STATE_TRANSITION", message);
    }
    const update_id = `u${earlier.length + 1}`;
    pipeline.latest_updates = [
      { update_id, state: "RUNNING", creation_time: at(60 * earlier.length) },
      ...earlier,
    ];
    pipeline.state = "RUNNING";
    return { update_id };
  }

  #list(call: Call): pipelines.ListPipelinesResponse {
    const size = Number(call.query.get("max_results") ?? 25);
    if (size > 100) invalid("max_results must be at most 100.");
    const filter = call.query.get("filter") ?? "name LIKE '%'";
    const pattern = /^name LIKE '([\w %]*)'$/.exec(filter)?.[1] ?? invalid("Invalid filter.");
    const found = this.all
      .filter(({ name = "" }) => new RegExp(`^${pattern.replaceAll("%", ".*")}$`, "i").test(name))
      .map(({ events: _events, spec: _spec, ...status }) => status);
    const { items, next_page_token } = this.pager.page(call, found, size);
    return { statuses: items, next_page_token };
  }

  /** The token carries the filter, which may not be sent again. */
  #events(call: Call): pipelines.ListPipelineEventsResponse {
    const { query } = call;
    if (query.has("page_token") && (query.has("filter") || query.has("order_by")))
      invalid("page_token is mutually exclusive with all fields except max_results.");
    const [filter = "", token] = query.get("page_token")?.split("|") ?? [query.get("filter") ?? ""];
    const [, level, since = "", update] =
      /^(?:level='(\w+)')?(?: AND timestamp >= '([^']+)')?(?: AND update_id = '([^']+)')?$/.exec(filter) ??
      invalid("Invalid filter.");
    if (update && !this.filtersByUpdate) invalid("Invalid filter.");
    const found = this.#find(call)
      .events.filter((event) => (!level || event.level === level) && event.timestamp! >= since)
      .filter((event) => !update || event.origin?.update_id === update)
      .toReversed();
    const position = new URLSearchParams(token ? { page_token: token } : {});
    const page = this.pager.page({ ...call, query: position }, found, Number(query.get("max_results") ?? 25));
    return {
      events: page.items,
      next_page_token: page.next_page_token && `${filter}|${page.next_page_token}`,
    };
  }

  #find({ params }: Call): Pipeline {
    const found = this.all.find(({ pipeline_id }) => pipeline_id === params.id);
    if (found) return found;
    throw apiError(404, "RESOURCE_DOES_NOT_EXIST", `The specified pipeline ${params.id} was not found.`);
  }
}

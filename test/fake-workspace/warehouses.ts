import type { sql } from "@databricks/sdk-experimental";
import { apiError, type Router } from "./router.ts";

const PATH = "/api/2.0/sql/warehouses";

/** SQL warehouses. One runs from the start, and like many real ones it reports no `health`. */
export class Warehouses {
  readonly all = new Map<string, sql.EndpointInfo>();
  pageSize = 100;

  constructor(router: Router) {
    this.add({ id: "5ca1ab1e00000001", name: "Starter Warehouse" });
    router.on(`GET ${PATH}`, ({ query }) => this.#page(Number(query.get("page_token"))));
    router.on(`GET ${PATH}/:id`, ({ params }) => this.get(params.id));
    router.on(`POST ${PATH}/:id/start`, ({ params }) => this.start(params.id));
    router.on(`POST ${PATH}/:id/stop`, ({ params }) => void (this.get(params.id).state = "STOPPED"));
  }

  add(fields: sql.EndpointInfo & { id: string }): sql.EndpointInfo {
    const warehouse: sql.EndpointInfo = {
      name: `Warehouse ${fields.id}`,
      state: "RUNNING",
      cluster_size: "Small",
      auto_stop_mins: 10,
      enable_serverless_compute: true,
      jdbc_url: `jdbc:spark://127.0.0.1/default;httpPath=/sql/1.0/warehouses/${fields.id}`,
      ...fields,
    };
    this.all.set(fields.id, warehouse);
    return warehouse;
  }

  get(id = ""): sql.EndpointInfo {
    const warehouse = this.all.get(id);
    if (!warehouse) throw apiError(404, "RESOURCE_DOES_NOT_EXIST", `SQL warehouse ${id} does not exist.`);
    return warehouse;
  }

  start(id: string | undefined): void {
    this.get(id).state = "RUNNING";
  }

  #page(first: number): sql.ListWarehousesResponse {
    const end = first + this.pageSize;
    const warehouses = [...this.all.values()].slice(first, end);
    return {
      ...(warehouses.length > 0 && { warehouses }),
      ...(end < this.all.size && { next_page_token: String(end) }),
    };
  }
}

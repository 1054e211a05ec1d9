import type { compute } from "@databricks/sdk-experimental";
import { invalid, Pager, required } from "./paging.ts";
import { apiError, type Call, type Router } from "./router.ts";

const ROOT = "/api/2.1/clusters";

export function cluster(cluster_id: string, details: compute.ClusterDetails = {}): compute.ClusterDetails {
  return {
    cluster_id,
    cluster_name: cluster_id,
    state: "RUNNING",
    spark_version: "16.4.x-scala2.12",
    node_type_id: "m5d.large",
    num_workers: 2,
    autotermination_minutes: 60,
    creator_user_name: "data-team",
    cluster_source: "UI",
    default_tags: { Vendor: "Databricks" },
    ...details,
  };
}

export class Clusters {
  readonly pager = new Pager();
  all: compute.ClusterDetails[] = [
    cluster("0101-120000-shared01", {
      cluster_name: "Shared analytics",
      spark_env_vars: { SHOP_API_KEY: "not-for-agents" },
    }),
    cluster("0101-120000-train002", {
      cluster_name: "Model training",
      state: "TERMINATED",
      termination_reason: { code: "INACTIVITY", type: "SUCCESS" },
    }),
  ];

  constructor(router: Router) {
    router.on(`GET ${ROOT}/list`, (call): compute.ListClustersResponse => {
      const allows = (filter: string, value = ""): boolean =>
        !call.query.has(filter) || call.query.getAll(filter).includes(value);
      const found = this.all
        .filter(({ cluster_source }) => allows("filter_by.cluster_sources", cluster_source))
        .filter(({ state }) => allows("filter_by.cluster_states", state));
      const page = this.pager.page(call, found, Number(call.query.get("page_size") ?? 20));
      // This API ends a list with an empty token.
      return { clusters: page.items, next_page_token: page.next_page_token ?? "" };
    });
    router.on(`GET ${ROOT}/get`, (call) => this.#find(required(call, "cluster_id")));
    router.on(`POST ${ROOT}/start`, (call) => {
      this.#inState(call, "TERMINATED").state = "PENDING";
    });
    router.on(`POST ${ROOT}/resize`, (call) => {
      const { num_workers, autoscale }: compute.ResizeCluster = call.json();
      Object.assign(this.#inState(call, "RUNNING"), { num_workers, autoscale });
    });
    router.on(`POST ${ROOT}/delete`, (call) => {
      this.#find(call.json().cluster_id).state = "TERMINATED";
    });
    router.on(`POST ${ROOT}/permanent-delete`, (call) => {
      this.all.splice(this.all.indexOf(this.#find(call.json().cluster_id)), 1);
    });
  }

  #find(id: string): compute.ClusterDetails {
    return this.all.find(({ cluster_id }) => cluster_id === id) ?? invalid(`Cluster ${id} does not exist`);
  }

  #inState(call: Call, state: compute.State): compute.ClusterDetails {
    const found = this.#find(call.json().cluster_id);
    if (found.state === state) return found;
    throw apiError(
      400,
      "INVALID_STATE",
      `Cluster ${found.cluster_id} is in unexpected state ${found.state}.`,
    );
  }
}

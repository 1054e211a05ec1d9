import type { ArgumentEntry, ToolEntry } from "../tools/entry.ts";
import { PAGED } from "./shared.ts";

const CLUSTER = { cluster_id: { description: "A cluster's id, from list_clusters." } };
const CLUSTER_FIELDS =
  "cluster_id cluster_name state spark_version node_type_id num_workers autoscale creator_user_name cluster_source";

function filter(description: string, values: string): ArgumentEntry {
  return {
    description,
    own: true,
    schema: { type: "array", items: { type: "string", enum: values.split(" ") } },
  };
}

export const CLUSTERS_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_clusters",
    tag: "clusters",
    method: "compute.Clusters.list",
    description:
      "Lists clusters, the compute behind notebooks and jobs, including those stopped in the last 30 days.",
    args: {
      cluster_sources: filter(
        "Only from these sources. UI and API are the interactive ones.",
        "UI API JOB PIPELINE PIPELINE_MAINTENANCE SQL MODELS",
      ),
      cluster_states: filter(
        "Only in these states.",
        "PENDING RUNNING RESTARTING RESIZING TERMINATING TERMINATED ERROR UNKNOWN",
      ),
      ...PAGED,
    },
    sends: { page_size: 100 },
    result: CLUSTER_FIELDS,
  },
  {
    name: "get_cluster",
    tag: "clusters",
    method: "compute.Clusters.get",
    description: "Gives a cluster's state and settings, and why it last stopped.",
    args: CLUSTER,
    result: `${CLUSTER_FIELDS} state_message termination_reason start_time terminated_time autotermination_minutes
      driver_node_type_id data_security_mode single_user_name runtime_engine policy_id custom_tags spark_conf
      spark_env_vars docker_image`,
  },
  {
    name: "start_cluster",
    tag: "clusters",
    method: "compute.Clusters.start",
    effect: "starts",
    description: "Starts a stopped cluster, which takes minutes and costs money while it runs.",
    args: CLUSTER,
    done: "It is starting, or already running. get_cluster gives its state.",
  },
  {
    name: "stop_cluster",
    tag: "clusters",
    // `delete` only terminates. `permanentDelete` is the one that removes.
    method: "compute.Clusters.delete",
    effect: "stops",
    description: "Stops a cluster, and with it everyone's work on it. It can be started again.",
    args: CLUSTER,
    done: "It is stopping. get_cluster gives its state.",
  },
  {
    name: "resize_cluster",
    tag: "clusters",
    method: "compute.Clusters.resize",
    effect: "stops",
    description: "Changes how many workers a running cluster has. Give either num_workers or autoscale.",
    args: {
      ...CLUSTER,
      num_workers: { schema: { minimum: 0 } },
      autoscale: { description: "A range of workers to scale within, by load." },
    },
    oneOf: ["num_workers", "autoscale"],
    done: "It is resizing. get_cluster gives its state.",
  },
];

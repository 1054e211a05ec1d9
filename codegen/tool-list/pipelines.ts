import type { ToolEntry } from "../tools/entry.ts";
import { PAGED } from "./shared.ts";

const PIPELINE = { pipeline_id: { description: "From list_pipelines." } };
const PIPELINE_FIELDS = "pipeline_id name state health creator_user_name latest_updates";

export const PIPELINES_TOOLS: readonly ToolEntry[] = [
  {
    name: "list_pipelines",
    tag: "pipelines",
    method: "pipelines.Pipelines.listPipelines",
    description: "Lists Lakeflow (DLT) pipelines, with their latest updates (runs), newest first.",
    args: { filter: { description: "Such as: name LIKE '%orders%'" }, ...PAGED },
    sends: { max_results: 100 },
    result: PIPELINE_FIELDS,
  },
  {
    name: "get_pipeline",
    tag: "pipelines",
    method: "pipelines.Pipelines.get",
    alsoCalls: ["pipelines.Pipelines.listPipelineEvents"],
    description: "Gives a pipeline's settings, and its latest update with the errors that ended it.",
    args: PIPELINE,
    result: `${PIPELINE_FIELDS} cause run_as_user_name spec.catalog spec.schema spec.target spec.storage spec.continuous
      spec.development spec.serverless spec.channel spec.edition spec.root_path spec.libraries spec.configuration
      spec.clusters spec.environment spec.tags`,
  },
  {
    name: "start_pipeline",
    tag: "pipelines",
    since: 2,
    method: "pipelines.Pipelines.startUpdate",
    effect: "anything",
    brings: ["get_pipeline"],
    description:
      "Starts an update (run) of a pipeline, or restarts a failed one, without waiting for it. It is never a full refresh, which drops data.",
    args: PIPELINE,
    result: "update_id",
    done: "The update has been started. get_pipeline gives its state.",
  },
  {
    name: "stop_pipeline",
    tag: "pipelines",
    since: 2,
    method: "pipelines.Pipelines.stop",
    effect: "stops",
    description: "Stops a pipeline, by cancelling its running update.",
    args: PIPELINE,
    done: "It is stopping, or was not running. get_pipeline gives its state.",
  },
];

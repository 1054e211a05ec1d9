// A pipeline reports only that an update failed, so the reason is read from its event log.
import type { pipelines } from "@databricks/sdk-experimental";
import { isInvalidTokenError } from "../../util/invalid-token.ts";
import type { Api, Json } from "../../pool/api.ts";
import { hasStatus } from "../../transport/index.ts";
import { shorten } from "../toolkit/truncate.ts";
import { mask } from "../toolkit/mask.ts";
import { noteOf, takePage } from "../toolkit/page.ts";
import { present } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";

const MAX_PAGES = 10;
const ERROR_BYTES = 15_000;
const LONGEST_MESSAGE = 2000;
const MAX_EXCEPTIONS = 4;
// Long settings must not crowd out the errors.
const LONGEST_SETTING = 500;
const MAX_SETTINGS = 50;
const ENDED: readonly unknown[] = ["COMPLETED", "FAILED", "CANCELED"];

type Update = pipelines.UpdateStateInfo;

export const getPipeline: Handler<"get_pipeline"> = async ({ pipeline_id }, { api, definition }) => {
  const response = await api.call(definition.method, { pipeline_id });
  const { latest_updates = [], spec, ...result } = present(response, definition);
  const [latest, ...earlier] = latest_updates as Update[];
  if (latest) {
    // A failed update is often retried at once, and the retry has no errors yet.
    const isRetry = !ENDED.includes(latest.state) && earlier[0]?.state === "FAILED";
    result.latest_update = await withErrors(api, pipeline_id, latest);
    result.earlier_updates = isRetry
      ? earlier.with(0, await withErrors(api, pipeline_id, earlier[0]!))
      : earlier;
  }
  const cuts: string[] = [];
  if (spec) result.spec = shorten(spec, LONGEST_SETTING, MAX_SETTINGS, cuts);
  const cutNote = cuts.length > 0 && `In spec, ${cuts.join("; ")}.`;
  return { ...result, ...noteOf(!latest && "It has no recent update.", cutNote) };
};

async function withErrors(api: Api, pipeline_id: string, update: Update): Promise<Update & Json> {
  if (update.state === "COMPLETED") return { ...update };
  try {
    const { events, isComplete } = await errorsOfUpdate(api, pipeline_id, update);
    // Oldest first, since later errors mostly follow from it. A flow that is retried repeats its own.
    const described = events.toReversed().map(describe);
    const distinct = [...new Map(described.map((error) => [JSON.stringify(error), error])).values()];
    const errors = takePage(distinct, ERROR_BYTES);
    if (isComplete && errors.length === distinct.length) return { ...update, errors };
    const note = "These are not all of its errors. The pipeline's event log has the rest.";
    return { ...update, errors, note };
  } catch (error) {
    if (!hasStatus(error, 403) || isInvalidTokenError(error)) throw error;
    return { ...update, note: `Its errors could not be read: ${error.message}` };
  }
}

/** The API reference lacks the filter by `update_id`, so a workspace that rejects it is asked by time. */
function errorsOfUpdate(
  api: Api,
  pipeline_id: string,
  { update_id = "", creation_time = "" }: Update,
): ReturnType<typeof errorEvents> {
  const read = (field: string, value: string): ReturnType<typeof errorEvents> =>
    errorEvents(api, pipeline_id, update_id, /^[\w:.-]+$/.test(value) ? ` AND ${field} '${value}'` : "");
  return read("update_id =", update_id).catch((error: unknown) => {
    if (!hasStatus(error, 400)) throw error;
    return read("timestamp >=", creation_time);
  });
}

/** Newest first. */
async function errorEvents(
  api: Api,
  pipeline_id: string,
  update_id: string,
  condition: string,
): Promise<{ events: pipelines.PipelineEvent[]; isComplete: boolean }> {
  const events: pipelines.PipelineEvent[] = [];
  let query: Json = { filter: `level='ERROR'${condition}` };
  for (let count = 0; count < MAX_PAGES; count++) {
    const args = { pipeline_id, max_results: 100, ...query };
    const page: pipelines.ListPipelineEventsResponse = await api.call(
      "pipelines.Pipelines.listPipelineEvents",
      args,
    );
    const errors = (page.events ?? []).filter((event) => event.level === "ERROR");
    events.push(...errors.filter((event) => event.origin?.update_id === update_id));
    if (!page.next_page_token) return { events, isComplete: true };
    // Databricks rejects a page token that comes with a filter.
    query = { page_token: page.next_page_token };
  }
  return { events, isComplete: false };
}

function describe({ message = "", origin, error }: pipelines.PipelineEvent): unknown {
  const chain = (error?.exceptions ?? []).map((one) =>
    [one.class_name, one.message].filter(Boolean).join(": "),
  );
  // The outermost exception says what failed, and the innermost why.
  const exceptions = chain.toSpliced(1, chain.length - MAX_EXCEPTIONS);
  const described = {
    ...(origin?.flow_name && { flow: origin.flow_name }),
    message,
    ...(exceptions.length > 0 && { exceptions }),
  };
  return shorten(mask(described), LONGEST_MESSAGE);
}

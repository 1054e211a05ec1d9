// Lists of jobs and runs, with the searches that Databricks lacks.
import type { jobs } from "@databricks/sdk-experimental";
import type { Json } from "../../pool/api.ts";
import { invalidArguments } from "../toolkit/arguments.ts";
import { ignoreFailure } from "../toolkit/optional.ts";
import { noteOf } from "../toolkit/page.ts";
import { NOT_FINISHED, scanList } from "../toolkit/scan.ts";
import { listingOf, runSimpleTool } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";
import { hasFailed } from "./attempts.ts";
import { readTimeRange } from "./time-range.ts";

const MAX_SIMILAR = 20;
// The largest page that Databricks gives.
const RUNS_PER_CALL = 24;

export const listJobs: Handler<"list_jobs"> = async (args, context) => {
  const { api, definition } = context;
  const found = await runSimpleTool(args, context);
  const name = args.name?.toLowerCase();
  if (!name || args.page_token || found.next_page_token || (found.items as Json[]).length > 0) return found;

  // Near misses stay out of `items`, since a program may run the first job there.
  const matches = ({ settings }: jobs.BaseJob): boolean =>
    settings?.name?.toLowerCase().includes(name) ?? false;
  const scan = { ...listingOf(definition), matches, maxItems: MAX_SIMILAR };
  const near = await scanList(api.forExtras(), { ...definition.sends }, scan).catch(ignoreFailure(api));
  const similar = near?.items ?? [];
  const isComplete = near && !near.next_page_token;
  return {
    ...found,
    ...(similar.length > 0 && { similar }),
    ...noteOf(
      "No job has exactly this name.",
      similar.length > 0
        ? "similar has jobs whose names contain it."
        : isComplete && "No name contains it either.",
      !isComplete && "Not every job was searched: leave name out to list them all.",
    ),
  };
};

export const listJobRuns: Handler<"list_job_runs"> = async ({ failed_only, ...given }, context) => {
  const { api, definition } = context;
  const args = { ...definition.sends, ...given, ...readTimeRange(given, definition) };
  if (!failed_only) return runSimpleTool(args, context);
  if (given.active_only) throw invalidArguments(definition, "give only one of failed_only and active_only");

  const scan = { ...listingOf(definition), matches: hasFailed, maxItems: Number(args.limit) };
  const found = await scanList(api, { ...args, completed_only: true, limit: RUNS_PER_CALL }, scan);
  return { ...found, ...noteOf(found.next_page_token && found.items.length < scan.maxItems && NOT_FINISHED) };
};

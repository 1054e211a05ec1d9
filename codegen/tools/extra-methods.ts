// Written by hand: what the REST API has and the SDK lacks. A tool that calls one of these has only `own` arguments.
import type { Endpoint } from "../../src/pool/api.ts";

/** Fields of a body that the SDK's method drops. */
export const EXTRA_BODY_FIELDS: Readonly<Record<string, readonly string[]>> = {
  "sql.StatementExecution.executeStatement": ["query_tags"],
  "vectorsearch.VectorSearchIndexes.queryIndex": ["filter_string"],
};

/** Fields of a response, or of a list's items, that the SDK's types lack. */
export const EXTRA_RESULT_FIELDS: Readonly<Record<string, readonly string[]>> = {
  "jobs.Jobs.get": ["settings.triggers"],
  "jobs.Jobs.list": ["settings.triggers"],
  "jobs.Jobs.getRunOutput": ["alert_output"],
};

export const EXTRA_METHODS: Readonly<Record<string, Endpoint>> = {
  "catalog.Lineage.getTable": {
    method: "GET",
    path: "/api/2.0/lineage-tracking/table-lineage",
    query: ["table_name", "include_entity_lineage"],
    ids: [],
  },
  // The SDK's `export` cannot ask for the bytes themselves, and base64 stops at 10 MB.
  "workspace.Workspace.download": {
    method: "GET",
    path: "/api/2.0/workspace/export",
    query: ["path", "format", "direct_download"],
    ids: [],
  },
};

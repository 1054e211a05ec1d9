// Describes each OAuth scope for the person who is asked to grant it.
import { html } from "hono/html";
import type { Html } from "./html.ts";

const MEANINGS = new Map([
  ["all-apis", "Do anything that you can do in this workspace"],
  ["offline_access", "Stay connected while you are away"],
  ["sql", "Run SQL, which may change data"],
  ["sql:read:restricted-query", "Run SQL that only reads"],
  ["unity-catalog:read", "See catalogs, schemas and tables"],
  ["jobs:read", "See jobs and their runs"],
  ["clusters:read", "See clusters"],
  ["unity-catalog", "See and change catalogs, schemas, tables and functions"],
  ["jobs", "See, run and change jobs"],
  ["clusters", "See, start, stop and change clusters"],
  ["genie", "Ask Genie questions, which runs SQL as you, and manage its spaces"],
  ["vector-search", "Search and change vector indexes"],
  ["ai-search", "Search vector indexes"],
  ["pipelines", "See, run and change pipelines"],
  ["pipelines:read", "See pipelines and their errors"],
  ["files", "Read and change files in volumes"],
  ["files:read", "Read files in volumes"],
  ["workspace", "Read and change notebooks and workspace files"],
  ["workspace:read", "Read notebooks and workspace files"],
]);

/** The row of a page's list that names the role, if there is one. */
export function roleRow({
  assumeGroupId,
}: {
  readonly assumeGroupId?: string | undefined;
}): Html | undefined {
  if (!assumeGroupId) return undefined;
  return html`<dt>Role</dt>
    <dd>Group <strong>${assumeGroupId}</strong>. Its permissions apply in place of your own.</dd>`;
}

export function scopeList(scopes: readonly string[]): Html {
  return html`<ul>
    ${scopes.map((scope) => html`<li>${MEANINGS.get(scope) ?? "Use the scope"} <code>${scope}</code></li>`)}
  </ul>`;
}

// What a person sees on opening a portal's URL in a browser. Anyone may, so it shows nothing secret.
import { html } from "hono/html";
import type { Internals } from "../../connections/connections.ts";
import type { ServedPortal } from "../../connections/portals/records.ts";
import type { Middleware } from "../context.ts";
import { isBrowser } from "../pages/browser.ts";
import { type Html, page, serviceName } from "../pages/html.ts";
import { roleRow } from "../pages/scopes.ts";
import type { AnonymousReader } from "./anonymous.ts";
import { withPortalErrorPage } from "./pages.ts";

export function landOnBrowser(stored: Internals, readPortal: AnonymousReader): Middleware {
  const serve = withPortalErrorPage(async ({ req }) =>
    landingPage(stored, await readPortal(req.param("id")!)),
  );
  return (context, next) => (isBrowser(context) ? serve(context) : next());
}

function landingPage(stored: Internals, { url, app }: ServedPortal): Response {
  const shellWord = /^[\w:/.-]+$/.test(url) ? url : `'${url.replaceAll("'", String.raw`'\''`)}'`;
  const body = html`<p>
      This is an MCP server${stored.displayName && html` of ${serviceName(stored)}`} for the workspace
      <strong>${new URL(app.host).host}</strong>. Add its URL to your AI client, and sign in at Databricks
      when asked. Your agent then acts as you.
    </p>
    <p>Click or tap a box to select all of its text.</p>
    <dl>
      <dt>URL</dt>
      <dd>${snippet(url)}</dd>
      ${roleRow(app)}
    </dl>
    <dl>
      <dt>Claude and ChatGPT</dt>
      <dd>In the settings, add a custom connector with this URL.</dd>
      <dt>VS Code</dt>
      <dd>Run “MCP: Add Server”, choose HTTP, and paste the URL.</dd>
      <dt>Cursor, in mcp.json</dt>
      <dd>${snippet(JSON.stringify({ mcpServers: { databricks: { url } } }))}</dd>
      <dt>Claude Code</dt>
      <dd>${snippet(`claude mcp add --transport http databricks ${shellWord}`)}</dd>
      <dt>Codex</dt>
      <dd>${snippet(`codex mcp add databricks --url ${shellWord}`)}</dd>
      <dt>Gemini CLI</dt>
      <dd>${snippet(`gemini mcp add --transport http databricks ${shellWord}`)}</dd>
      <dt>Then, inside Gemini CLI</dt>
      <dd>${snippet("/mcp auth databricks")}</dd>
    </dl>`;
  return page(200, "plain", "Add Databricks to your agent", body);
}

/** It scrolls sideways, since a line break would look like part of it. One tap selects it whole. */
function snippet(text: string): Html {
  return html`<pre tabindex="0">${text}</pre>`;
}

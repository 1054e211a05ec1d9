// What a person sees on opening a portal's URL in a browser. Anyone may, so it shows nothing secret.
import { html } from "hono/html";
import type { Internals } from "../../connections/connections.ts";
import type { ServedPortal } from "../../connections/portals/registry.ts";
import type { Middleware } from "../context.ts";
import { page } from "../html.ts";
import { withErrorPage } from "../pages.ts";
import { roleRow } from "../scopes.ts";

export function landOnBrowser({ portals }: Internals): Middleware {
  const serve = withErrorPage(
    async ({ req }) => landingPage(await portals.registry.read(req.param("id")!)),
    503,
  );
  return (context, next) => {
    const { accept = "", authorization } = context.req.header();
    const isBrowser = /text\/html/i.test(accept) && !/text\/event-stream|application\/json/i.test(accept);
    return isBrowser && !authorization ? serve(context) : next();
  };
}

function landingPage({ url, app }: ServedPortal): Response {
  const shellWord = /^[\w:/.-]+$/.test(url) ? url : `'${url.replaceAll("'", String.raw`'\''`)}'`;
  const body = html`<p>
      This is an MCP server for the workspace <strong>${new URL(app.host).host}</strong>. Add its URL to your
      AI client, and sign in at Databricks when asked. Your agent then acts as you.
    </p>
    <dl>
      <dt>URL</dt>
      <dd><strong>${url}</strong></dd>
      ${roleRow(app)}
    </dl>
    <dl>
      <dt>Claude and ChatGPT</dt>
      <dd>In the settings, add a custom connector with this URL.</dd>
      <dt>VS Code</dt>
      <dd>Run “MCP: Add Server”, choose HTTP, and paste the URL.</dd>
      <dt>Cursor, in mcp.json</dt>
      <dd><code>${JSON.stringify({ mcpServers: { databricks: { url } } })}</code></dd>
      <dt>Claude Code</dt>
      <dd><code>claude mcp add --transport http databricks ${shellWord}</code></dd>
      <dt>Codex</dt>
      <dd><code>codex mcp add databricks --url ${shellWord}</code></dd>
      <dt>Gemini CLI</dt>
      <dd><code>gemini mcp add --transport http databricks ${shellWord}</code></dd>
    </dl>`;
  return page(200, "plain", "Add Databricks to your agent", body);
}

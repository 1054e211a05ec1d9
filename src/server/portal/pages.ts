// The pages that a person sees at a portal.
import type { Internals } from "../../connections/connections.ts";
import type { ServedPortal, Consent } from "../../connections/portals/records.ts";
import type { Middleware } from "../context.ts";
import { page } from "../html.ts";
import { withErrorPage, detailList } from "../pages.ts";
import { roleRow, scopeList } from "../scopes.ts";
import { readPortal } from "../../connections/portals/registry.ts";
import { html } from "hono/html";
import type { ClientRequest } from "../../connections/portals/authorize.ts";
import { isLoopbackUri } from "../../connections/portals/redirects.ts";
import { TAGS } from "../../generated/tools.ts";

/** Shown on every sign-in. Databricks sees only our OAuth app, so its own consent would cover every client. */
export function consentPage(
  { app, issuer }: ServedPortal,
  { client }: ClientRequest,
  { allowWrites, tags }: Consent,
): Response {
  const warning = html`<p class="warning">
    That address is on your own computer. Any program there could be asking, under any name.
  </p>`;
  const body = html`<p>
      <strong><bdi>${client.name ?? "A client with no name"}</bdi></strong> asks to act as you, through
      ${new URL(issuer).host}. It chose that name itself. Go on only if you have just added this server to it.
    </p>
    <dl>
      <dt>Workspace</dt>
      <dd>${new URL(app.host).host}</dd>
      ${roleRow(app)}
      <dt>The client's tools</dt>
      <dd>${allowWrites ? "May change things" : "Only read"}</dd>
      <dt>Groups of tools</dt>
      <dd>${tags.join(", ") || "None"}</dd>
      <dt>Databricks will let this server</dt>
      <dd>${scopeList(app.scopes)}</dd>
      <dt>Access goes to</dt>
      <dd><strong>${new URL(client.redirectUri).host}</strong> <code>${client.redirectUri}</code></dd>
    </dl>
    ${isLoopbackUri(client.redirectUri) && warning}
    <form method="post">
      <input type="hidden" name="allow_writes" value="${String(allowWrites)}" />
      <input type="hidden" name="tags" value="${tags.join(" ")}" />
      <button type="submit">Continue to Databricks</button>
      <button type="submit" name="decision" value="deny" class="quiet">Cancel</button>
    </form>
    <p>You sign in at Databricks. Neither this server nor the client sees your password.</p>`;
  const response = page(200, "plain", "Sign in to Databricks", body);
  // Under `no-referrer` the form would post with the origin "null", and we need to see our own.
  response.headers.set("referrer-policy", "same-origin");
  return response;
}

/** What the posted page showed. It needs no signature, since the portal and the server still limit every request. */
export function consentIn(form: URLSearchParams): Consent | undefined {
  const shown = form.get("tags")?.split(" ");
  return (
    shown && {
      allowWrites: form.get("allow_writes") === "true",
      tags: TAGS.filter((tag) => shown.includes(tag)),
    }
  );
}

export function signInErrorPage(status: 400 | 502, detail: string): Response {
  const advice =
    status === 400
      ? "Remove this server from your client, and add it again."
      : "Try again from your client in a few minutes.";
  const body = html`<p>Nothing was connected. ${advice}</p>
    ${detailList(detail)}`;
  return page(status, "bad", "Signing in did not work", body);
}

/** What a person sees on opening a portal's URL in a browser. Anyone may, so it shows nothing secret. */
export function landOnBrowser(stored: Internals): Middleware {
  const serve = withErrorPage(
    async ({ req }) => landingPage(await readPortal(stored, req.param("id")!)),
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

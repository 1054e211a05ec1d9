// The pages that a person sees at a portal.
import { html } from "hono/html";
import type { ClientRequest } from "../../connections/portals/authorize.ts";
import type { Consent } from "../../connections/portals/records.ts";
import { isLoopbackUri } from "../../connections/portals/redirects.ts";
import type { ServedPortal } from "../../connections/portals/registry.ts";
import { TAGS } from "../../generated/tools.ts";
import { page } from "../html.ts";
import { detailList } from "../pages.ts";
import { roleRow, scopeList } from "../scopes.ts";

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

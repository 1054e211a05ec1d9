// The page at which a person decides what a client may do.
import { html } from "hono/html";
import type { Internals } from "../../connections/connections.ts";
import type { ClientRequest } from "../../connections/portals/attempts.ts";
import { BUILT_IN_NAMES, type FullSelection } from "../../tools/selection.ts";
import type { ServedPortal } from "../../connections/portals/records.ts";
import { isLoopbackUri } from "../../connections/portals/redirects.ts";
import { TAGS, TOOLS_REVISION } from "../../generated/tools.ts";
import { type Html, page, serviceName } from "../pages/html.ts";
import { roleRow, scopeList } from "../pages/scopes.ts";
import type { Abilities, Ability } from "./abilities.ts";

/** Shown on every sign-in. Databricks sees only our OAuth app, so its own consent would cover every client. */
export function consentPage(
  stored: Internals,
  { app }: ServedPortal,
  { client }: ClientRequest,
  { offered, abilities }: { offered: FullSelection; abilities: Abilities },
): Response {
  const warning = html`<p class="warning">
    That address is on your own computer. Any program there could be asking, under any name.
  </p>`;
  const body = html`<p>
      <strong><bdi>${client.name ?? "A client with no name"}</bdi></strong> asks to act as you, through
      ${serviceName(stored)}. ${client.name && "The client chose its own name."} Go on only if you have just
      started this sign-in yourself.
    </p>
    <dl>
      <dt>Workspace</dt>
      <dd>${new URL(app.host).host}</dd>
      ${roleRow(app)} ${abilityRows(abilities)}
      <dt>The agent gets only that. To provide it, Databricks will let this server</dt>
      <dd>${scopeList(app.scopes)}</dd>
      <dt>Access goes to</dt>
      <dd><strong>${new URL(client.redirectUri).host}</strong> <code>${client.redirectUri}</code></dd>
    </dl>
    ${isLoopbackUri(client.redirectUri) && warning}
    <form method="post">
      <input type="hidden" name="allow_writes" value="${String(offered.allowWrites)}" />
      <input type="hidden" name="tags" value="${offered.tags.join(" ")}" />
      <input type="hidden" name="revision" value="${offered.revision}" />
      <input type="hidden" name="tools" value="${offered.tools.join(" ")}" />
      <input type="hidden" name="custom_tools" value="${offered.customTools.join(" ")}" />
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
export function consentIn(form: URLSearchParams, portal: ServedPortal): FullSelection | undefined {
  if (!form.has("tags")) return undefined;
  const shown = <Name extends string>(field: string, known: readonly Name[]): Name[] => {
    const posted = new Set(form.get(field)?.split(" "));
    return known.filter((name) => posted.has(name));
  };
  const revision = Number(form.get("revision"));
  return {
    allowWrites: form.get("allow_writes") === "true",
    tags: shown("tags", TAGS),
    // An earlier release's page has none.
    revision: Number.isInteger(revision) && revision > 0 ? Math.min(revision, TOOLS_REVISION) : 1,
    tools: shown("tools", BUILT_IN_NAMES),
    customTools: shown("custom_tools", portal.customTools ?? []),
  };
}

/** Writing comes first, so that a phone shows it without scrolling. */
function abilityRows({ reading, writing }: Abilities): Html {
  if (writing.length === 0) {
    return html`<dt>Only reading. The agent can</dt>
      <dd>${list(reading)}</dd>`;
  }
  return html`<dt class="warning">May change things. The agent can</dt>
    <dd>${list(writing)}</dd>
    <dt>It can also</dt>
    <dd>${list(reading)}</dd>`;
}

function list(abilities: readonly Ability[]): Html {
  return html`<ul>
    ${abilities.map(({ sentence, toolName }) => html`<li>${sentence} ${toolName && html`<code>${toolName}</code>`}</li>`)}
  </ul>`;
}

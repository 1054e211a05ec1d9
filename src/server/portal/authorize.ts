// A portal's authorization endpoint and callback: the part of its sign-in that runs in a browser.
import { html } from "hono/html";
import { ATTEMPT_SECONDS } from "../../connections/grants/code-flow.ts";
import type { Internals } from "../../connections/connections.ts";
import {
  decline,
  finishSignIn,
  readClientRequest,
  startSignIn,
} from "../../connections/portals/authorize.ts";
import { readPortal } from "../../connections/portals/registry.ts";
import { allowedByAll } from "../../connections/portals/consent.ts";
import { OAuthError } from "../../connections/portals/protocol.ts";
import type { ServerDefaults } from "../access.ts";
import { dropOldAttempts, redirectToDatabricks } from "../attempt-cookie.ts";
import type { AppContext, AppHandler } from "../context.ts";
import { page } from "../html.ts";
import { logFailure, redirect, withErrorPage } from "../pages.ts";
import { consentIn, consentPage, signInErrorPage } from "./pages.ts";

/** The form posts to the page's own address, with the tools that it listed, so what is approved is what was shown. */
export function authorize({ toolset }: ServerDefaults, stored: Internals): AppHandler {
  async function serve(context: AppContext): Promise<Response> {
    const { req } = context;
    const portal = await readPortal(stored, req.param("id")!);
    const request = readClientRequest(stored, portal, new URL(req.url).searchParams);
    if ("returnTo" in request) return redirect(request.returnTo);
    const offered = allowedByAll(toolset, portal);
    if (req.method !== "POST" || !isFromOurPage(context))
      return dropOldAttempts(context, consentPage(portal, request, offered));
    const form = new URLSearchParams(context.get("body"));
    if (form.get("decision") === "deny") return redirect(decline(portal, request).returnTo);

    const started = await startSignIn(stored, portal, request, consentIn(form) ?? offered);
    if (!("status" in started))
      return redirectToDatabricks(context, stored.publicUrl, started, ATTEMPT_SECONDS);
    logFailure(context, started);
    return started.reason === "outage" ? outagePage() : signInErrorPage(502, started.detail);
  }
  return withErrorPage(
    (context) =>
      serve(context).catch((error: unknown) => {
        if (!(error instanceof OAuthError)) throw error;
        context.set("problem", error.message);
        return signInErrorPage(400, error.message);
      }),
    503,
  );
}

export async function finishAtPortal(
  context: AppContext,
  stored: Internals,
  portalId: string,
  browserToken: string,
): Promise<Response> {
  const portal = await readPortal(stored, portalId);
  const ended = await finishSignIn(stored, portal, new URL(context.req.url).searchParams, browserToken);
  if (!ended) return signInErrorPage(400, "This sign-in is used or expired, or began in another browser.");
  if (ended.failure) logFailure(context, ended.failure);
  return ended.failure?.reason === "outage" ? outagePage() : redirect(ended.returnTo);
}

function outagePage(): Response {
  const advice = html`<p>
    Nothing was connected. Reload this page in a minute, or start again from your client.
  </p>`;
  return page(503, "bad", "Databricks is not responding", advice);
}

/**
 * Another site could otherwise submit the form for a visitor who is already signed in to Databricks. `checkHost`
 * has already rejected a foreign `Origin`, but any site can make the browser send "null".
 */
function isFromOurPage({ req }: AppContext): boolean {
  const site = req.header("sec-fetch-site");
  return site === undefined ? req.header("origin") !== "null" : site === "same-origin";
}

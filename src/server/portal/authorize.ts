// A portal's authorization endpoint and callback: the part of its sign-in that runs in a browser.
import type { Internals } from "../../connections/connections.ts";
import { ATTEMPT_SECONDS } from "../../connections/grants/code-flow.ts";
import { isAttemptOf } from "../../connections/portals/attempts.ts";
import { decline, readClientRequest, startSignIn } from "../../connections/portals/authorize.ts";
import { finishSignIn } from "../../connections/portals/callback.ts";
import { allowedByAll } from "../../tools/selection.ts";
import type { ServerDefaults } from "../access.ts";
import {
  attemptOf,
  cancelAttempts,
  dropOldAttempts,
  redirectToDatabricks,
  setAttempt,
} from "../connect/attempt-cookie.ts";
import type { AppContext, AppHandler } from "../context.ts";
import { logFailure } from "../pages/errors.ts";
import { redirect } from "../pages/html.ts";
import { abilitiesOf } from "./abilities.ts";
import type { AnonymousReader } from "./anonymous.ts";
import { consentIn, consentPage } from "./consent-page.ts";
import { callbackPage, failurePage, withPortalErrorPage } from "./pages.ts";

/** The form posts to the page's own address, with the tools that it listed, so what is approved is what was shown. */
export function authorize(
  { toolbox }: ServerDefaults,
  stored: Internals,
  readPortal: AnonymousReader,
): AppHandler {
  async function serve(context: AppContext): Promise<Response> {
    const { req } = context;
    const portal = await readPortal(req.param("id")!);
    const request = readClientRequest(stored, portal, new URL(req.url).searchParams);
    if ("returnTo" in request) return redirect(request.returnTo);
    const offered = allowedByAll(toolbox.selection, portal);
    if (req.method !== "POST" || !isFromOurPage(context))
      return dropOldAttempts(
        context,
        consentPage(stored, portal, request, {
          offered,
          abilities: abilitiesOf(toolbox.toolsetFor({ user: "any" }, portal)),
        }),
      );
    const form = new URLSearchParams(context.get("body"));
    if (form.get("decision") === "deny") {
      const response = redirect(decline(portal, request).returnTo);
      return cancelAttempts(context, stored.publicUrl, response, (browserToken) =>
        isAttemptOf(portal, request, browserToken),
      );
    }

    const started = await startSignIn(stored, portal, request, consentIn(form, portal) ?? offered);
    if (!("failure" in started))
      return redirectToDatabricks(context, stored.publicUrl, started, ATTEMPT_SECONDS);
    logFailure(context, started.failure);
    return failurePage(started.failure);
  }
  return withPortalErrorPage(serve);
}

export async function finishAtPortal(
  context: AppContext,
  stored: Internals,
  portalId: string,
  state: string,
): Promise<Response> {
  const { publicUrl } = stored;
  const query = new URL(context.req.url).searchParams;
  const outcome = await finishSignIn(stored, portalId, query, attemptOf(context, publicUrl, state));
  if ("failure" in outcome && outcome.failure) logFailure(context, outcome.failure);
  if (outcome.kind !== "redirect") return callbackPage(outcome);

  const { returnTo, browserToken } = outcome;
  const response = redirect(returnTo);
  return browserToken ? setAttempt(response, publicUrl, { state, browserToken }, ATTEMPT_SECONDS) : response;
}

/**
 * Another site could otherwise submit the form for a visitor who is already signed in to Databricks. `checkHost`
 * has already rejected a foreign `Origin`, but any site can make the browser send "null".
 */
function isFromOurPage({ req }: AppContext): boolean {
  const site = req.header("sec-fetch-site");
  return site === undefined ? req.header("origin") !== "null" : site === "same-origin";
}

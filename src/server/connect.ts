// The handlers of /connect and /oauth/callback, where a person signs in to create a connection's grant.
import { ATTEMPT_SECONDS } from "../connections/grants/code-flow.ts";
import type { Internals } from "../connections/connections.ts";
import { portalOfState } from "../connections/portals/records.ts";
import { findInvited, finishConnect, type SignInOutcome, startConnect } from "../connections/connect-flow.ts";
import { dropOldAttempts, redirectToDatabricks, withBrowserToken } from "./attempt-cookie.ts";
import type { AppContext, AppHandler } from "./context.ts";
import { invitationPage, logFailure, withErrorPage, outcomePage, redirect } from "./pages.ts";
import { finishAtPortal } from "./portal/authorize.ts";

// The cookie outlives the attempt, so that a browser that returns late can still be sent to `returnUrl`.
const COOKIE_SECONDS = ATTEMPT_SECONDS * 4;

export function connect(stored: Internals): AppHandler {
  const { publicUrl } = stored;
  return withErrorPage(async (context) => {
    const { req } = context;
    const found = await findInvited(stored, req.path.slice("/connect/".length));
    if (!("invited" in found)) return outcomeResponse(context, found);
    // Another site could otherwise submit the form for a visitor who is already signed in to Databricks.
    const isCrossOrigin = /^(?:cross|same)-site$/.test(req.header("sec-fetch-site") ?? "");
    if (req.method !== "POST" || isCrossOrigin)
      return dropOldAttempts(context, invitationPage(found.invited, publicUrl));

    const started = await startConnect(stored, found.invited);
    return "status" in started
      ? outcomeResponse(context, started)
      : redirectToDatabricks(context, publicUrl, started, COOKIE_SECONDS);
  });
}

/** Connections and portals share one redirect URI, so that one OAuth app in Databricks serves both. */
export function callback(stored: Internals): AppHandler {
  return withErrorPage((context) => {
    const query = new URL(context.req.url).searchParams;
    const state = query.get("state") ?? "";
    const portalId = portalOfState(state);
    return withBrowserToken(context, stored.publicUrl, state, async (browserToken) =>
      portalId
        ? withErrorPage(() => finishAtPortal(context, stored, portalId, browserToken), 503)(context)
        : outcomeResponse(context, await finishConnect(stored, query, browserToken)),
    );
  });
}

function outcomeResponse(context: AppContext, outcome: SignInOutcome): Response {
  logFailure(context, outcome);
  const { connection, status } = outcome;
  if (!connection?.returnUrl) return outcomePage(outcome);
  const url = new URL(connection.returnUrl);
  url.searchParams.set("connection_id", connection.id);
  url.searchParams.set("status", status);
  return redirect(url.href);
}

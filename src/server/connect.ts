// The customer's way through /connect and /oauth/callback.
import {
  ATTEMPT_SECONDS,
  ConnectionError,
  hashOf,
  type Internals,
  type SignInOutcome,
} from "../connections/index.ts";
import type { AppContext, AppHandler } from "./context.ts";
import { invitationPage, outcomePage, redirect, troublePage } from "./pages.ts";

// Longer than the attempt, so that a late browser is still known and can be sent to `returnUrl`.
const COOKIE_SECONDS = ATTEMPT_SECONDS * 4;

export function connect({ authorization, publicUrl }: Internals): AppHandler {
  return orTroublePage(async ({ req }) => {
    const found = await authorization.findInvited(req.path.slice("/connect/".length));
    if (!("invited" in found)) return end(found);
    // Another site could otherwise press the button for a visitor who is already signed in to Databricks.
    const isFromElsewhere = /^(?:cross|same)-site$/.test(req.header("sec-fetch-site") ?? "");
    if (req.method !== "POST" || isFromElsewhere) return invitationPage(found.invited, publicUrl);

    const started = await authorization.start(found.invited);
    if ("status" in started) return end(started);
    const response = redirect(started.authorizeUrl);
    response.headers.set(
      "set-cookie",
      cookie(publicUrl, started.state, started.browserToken, COOKIE_SECONDS),
    );
    return response;
  });
}

export function callback({ authorization, publicUrl }: Internals): AppHandler {
  return orTroublePage(async ({ req }) => {
    const query = new URL(req.url).searchParams;
    const state = query.get("state") ?? "";
    const prefix = `${cookieName(publicUrl, state)}=`;
    const pair = req
      .header("cookie")
      ?.split(/[;,]\s*/)
      .find((text) => text.startsWith(prefix));
    const response = end(await authorization.finish(query, pair?.slice(prefix.length) ?? ""));
    if (pair) response.headers.set("set-cookie", cookie(publicUrl, state, "", 0));
    return response;
  });
}

function end(outcome: SignInOutcome): Response {
  const { connection, status } = outcome;
  if (!connection?.returnUrl) return outcomePage(outcome);
  const url = new URL(connection.returnUrl);
  url.searchParams.set("connection_id", connection.id);
  url.searchParams.set("status", status);
  return redirect(url.href);
}

/** A customer gets a page, and what is wrong with the store goes to the log. */
function orTroublePage(serve: (context: AppContext) => Promise<Response>): AppHandler {
  return (context) =>
    serve(context).catch((error: unknown) => {
      if (!(error instanceof ConnectionError)) throw error;
      context.error = error;
      return troublePage();
    });
}

/** One for each attempt, so that two tabs do not undo each other. No other subdomain can plant a `__Host-` cookie. */
function cookieName(publicUrl: URL, state: string): string {
  return `${publicUrl.protocol === "https:" ? "__Host-" : ""}dbx-connect-${hashOf(state).slice(0, 12)}`;
}

function cookie(publicUrl: URL, state: string, value: string, seconds: number): string {
  const secure = publicUrl.protocol === "https:" ? "; Secure" : "";
  return `${cookieName(publicUrl, state)}=${value}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Lax${secure}`;
}

// The customer's way through /connect and /oauth/callback.
import { ATTEMPT_SECONDS, type Ending } from "../../connections/authorization.ts";
import type { Internals } from "../../connections/connections.ts";
import { ConnectionError } from "../../connections/error.ts";
import { hashOf } from "../../connections/secrets.ts";
import { wrongMethod } from "./answers.ts";
import { endingPage, invitationPage, redirect, troublePage } from "./pages.ts";

// Longer than the attempt, so that a late browser is still known and can be sent to `returnUrl`.
const COOKIE_SECONDS = ATTEMPT_SECONDS * 4;

export async function serveConnect(
  request: Request,
  token: string,
  { authorization, publicUrl }: Internals,
): Promise<Response> {
  if (!["GET", "HEAD", "POST"].includes(request.method)) return wrongMethod("GET, HEAD, POST");
  return orTroublePage(async () => {
    const found = await authorization.look(token);
    if (!("invited" in found)) return end(found);
    // Another site could otherwise press the button for a visitor who is already signed in to Databricks.
    const isFromElsewhere = /^(?:cross|same)-site$/.test(request.headers.get("sec-fetch-site") ?? "");
    if (request.method !== "POST" || isFromElsewhere) return invitationPage(found.invited, publicUrl);

    const departure = await authorization.depart(found.invited);
    if ("status" in departure) return end(departure);
    const response = redirect(departure.authorizeUrl);
    response.headers.set(
      "set-cookie",
      cookie(publicUrl, departure.state, departure.browserToken, COOKIE_SECONDS),
    );
    return response;
  });
}

export async function serveCallback(
  request: Request,
  { authorization, publicUrl }: Internals,
): Promise<Response> {
  if (request.method !== "GET") return wrongMethod("GET");
  return orTroublePage(async () => {
    const query = new URL(request.url).searchParams;
    const state = query.get("state") ?? "";
    const prefix = `${cookieName(publicUrl, state)}=`;
    const pair = request.headers
      .get("cookie")
      ?.split(/[;,]\s*/)
      .find((text) => text.startsWith(prefix));
    const response = end(await authorization.arrive(query, pair?.slice(prefix.length) ?? ""));
    if (pair) response.headers.set("set-cookie", cookie(publicUrl, state, "", 0));
    return response;
  });
}

function end(ending: Ending): Response {
  const { connection, status } = ending;
  if (!connection?.returnUrl) return endingPage(ending);
  const url = new URL(connection.returnUrl);
  url.searchParams.set("connection_id", connection.id);
  url.searchParams.set("status", status);
  return redirect(url.href);
}

/** A customer gets a page, and what is wrong with the store goes to the operator. */
function orTroublePage(serve: () => Promise<Response>): Promise<Response> {
  return serve().catch((error: unknown) => {
    if (!(error instanceof ConnectionError)) throw error;
    process.emitWarning(error.message, "ConnectionStoreWarning");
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

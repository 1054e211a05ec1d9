// The cookie that ties a sign-in at Databricks to the browser that began it.
import { generateCookie, getCookie } from "hono/cookie";
import { ATTEMPT_SECONDS, type AuthorizeRedirect } from "../../connections/grants/code-flow.ts";
import { hashOf } from "../../connections/secrets.ts";
import type { AppContext } from "../context.ts";
import { redirect } from "../pages/html.ts";

const ATTEMPT_COOKIE = /^(?:__Host-)?dbx-connect-[\w-]{12}$/;
// Proxies reject a header of over 8 KB. No cookie has over 4 KB, so the latest earlier attempt is always kept.
const MAX_EARLIER_BYTES = 4096;
const MAX_EARLIER_ATTEMPTS = 4;

export function redirectToDatabricks(
  context: AppContext,
  publicUrl: URL,
  started: AuthorizeRedirect,
  seconds: number,
): Response {
  const response = dropOldAttempts(context, redirect(started.authorizeUrl));
  response.headers.append(
    "set-cookie",
    cookie(cookieName(publicUrl, started.state), started.browserToken, seconds),
  );
  return response;
}

/**
 * Deletes the oldest cookies of abandoned attempts. The page before the redirect does so too, because the MCP
 * library's `toNodeHandler` sends only a response's last `Set-Cookie`.
 */
export function dropOldAttempts(context: AppContext, response: Response): Response {
  let bytes = 0;
  for (const [index, [name, value]] of attemptCookies(context).toReversed().entries()) {
    bytes += name.length + value.length;
    if (index >= MAX_EARLIER_ATTEMPTS || bytes > MAX_EARLIER_BYTES)
      response.headers.append("set-cookie", cookie(name, "", 0));
  }
  return response;
}

/** The cookie's value for this state, or "". It outlasts the callback, which may arrive again. */
export function browserTokenOf(context: AppContext, publicUrl: URL, state: string): string {
  return getCookie(context, cookieName(publicUrl, state)) ?? "";
}

/** Gives each of the browser's attempts the value that `replace` returns for it, if any. */
export function replaceAttempts(
  context: AppContext,
  response: Response,
  replace: (browserToken: string) => string | undefined,
): Response {
  for (const [name, value] of attemptCookies(context)) {
    const next = replace(value);
    if (next) response.headers.append("set-cookie", cookie(name, next, ATTEMPT_SECONDS));
  }
  return response;
}

/** Oldest first, as browsers send them. */
function attemptCookies(context: AppContext): [name: string, value: string][] {
  return Object.entries(getCookie(context)).filter(([name]) => ATTEMPT_COOKIE.test(name));
}

/** Each attempt has its own cookie, so that two tabs do not clash. No other subdomain can set a `__Host-` cookie. */
function cookieName(publicUrl: URL, state: string): string {
  return `${publicUrl.protocol === "https:" ? "__Host-" : ""}dbx-connect-${hashOf(state).slice(0, 12)}`;
}

function cookie(name: string, value: string, maxAge: number): string {
  const secure = name.startsWith("__Host-");
  return generateCookie(name, value, { maxAge, secure, httpOnly: true, sameSite: "Lax" });
}

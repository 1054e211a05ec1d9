// The cookie that ties a sign-in at Databricks to the browser that began it.
import { generateCookie, getCookie } from "hono/cookie";
import { ATTEMPT_SECONDS, type AuthorizeRedirect } from "../../connections/grants/code-flow.ts";
import type { BrowserAttempt } from "../../connections/portals/callback.ts";
import { hashOf } from "../../connections/secrets.ts";
import type { AppContext } from "../context.ts";
import { redirect } from "../pages/html.ts";

const ATTEMPT_COOKIE = /^(?:__Host-)?dbx-connect-[\w-]{12}$/;
const CANCELLED_COOKIE = "dbx-cancelled";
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
  return setAttempt(response, publicUrl, started, seconds);
}

export function setAttempt(
  response: Response,
  publicUrl: URL,
  { state, browserToken }: Pick<AuthorizeRedirect, "state" | "browserToken">,
  seconds: number,
): Response {
  response.headers.append("set-cookie", cookie(cookieName(publicUrl, state), browserToken, seconds));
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

/** Without a cookie for this state, the token is "". The cookie outlasts the callback, which may arrive again. */
export function attemptOf(context: AppContext, publicUrl: URL, state: string): BrowserAttempt {
  const name = cookieName(publicUrl, state);
  return {
    browserToken: getCookie(context, name) ?? "",
    isCancelled: cancelledNames(context, publicUrl).includes(name),
  };
}

/** There may be several. They are listed in one cookie, since `toNodeHandler` would send a change to only one. */
export function cancelAttempts(
  context: AppContext,
  publicUrl: URL,
  response: Response,
  isToCancel: (browserToken: string) => boolean,
): Response {
  const earlier = cancelledNames(context, publicUrl);
  const names = attemptCookies(context)
    .filter(([name, browserToken]) => earlier.includes(name) || isToCancel(browserToken))
    .map(([name]) => name);
  if (names.length === 0) return response;
  const list = cookie(lockedToHost(publicUrl, CANCELLED_COOKIE), names.join("."), ATTEMPT_SECONDS);
  response.headers.append("set-cookie", list);
  return response;
}

function cancelledNames(context: AppContext, publicUrl: URL): string[] {
  return getCookie(context, lockedToHost(publicUrl, CANCELLED_COOKIE))?.split(".") ?? [];
}

/** Oldest first, as browsers send them. */
function attemptCookies(context: AppContext): [name: string, value: string][] {
  return Object.entries(getCookie(context)).filter(([name]) => ATTEMPT_COOKIE.test(name));
}

/** Each attempt has its own cookie, so that two tabs do not clash. */
function cookieName(publicUrl: URL, state: string): string {
  return lockedToHost(publicUrl, `dbx-connect-${hashOf(state).slice(0, 12)}`);
}

/** No other subdomain can set a `__Host-` cookie. */
function lockedToHost(publicUrl: URL, name: string): string {
  return publicUrl.protocol === "https:" ? `__Host-${name}` : name;
}

function cookie(name: string, value: string, maxAge: number): string {
  const secure = name.startsWith("__Host-");
  return generateCookie(name, value, { maxAge, secure, httpOnly: true, sameSite: "Lax" });
}

// A portal's side of the callback from Databricks. One that arrives again, in the same browser, ends as the first did.
import { createHmac } from "node:crypto";
import { withLock } from "../../storage/lock.ts";
import type { Context } from "../context.ts";
import { fetchUserName } from "../grants/authenticator.ts";
import { operatorFault } from "../grants/code-flow.ts";
import type { Failure } from "../records.ts";
import { hashOf, matchesHash } from "../secrets.ts";
import type { FailureCode } from "../types.ts";
import { endAttempt, fromBrowserToken, type PortalAttempt } from "./attempts.ts";
import { type ClientRedirect, decline, redirectToClient, reportFailure } from "./authorize.ts";
import type { ServedPortal, SignInRecord } from "./records.ts";
import { readPortal } from "./registry.ts";
import { limitSignIns, logFieldsOf } from "./sign-ins.ts";

const CODE_MS = 300_000;
/** After this, a client has stopped listening, and a page tells the person more than a redirect would. */
const REPEAT_MS = 30_000;

export type CallbackOutcome =
  | (ClientRedirect & {
      readonly kind: "redirect";
      /** Set when this request has ended the attempt. The token replaces the browser's. */
      readonly ended?: { readonly failure: Failure; readonly browserToken: string };
    })
  /** The attempt goes on, so a reload may work. */
  | { readonly kind: "outage"; readonly failure: Failure }
  | { readonly kind: "failed earlier"; readonly code: FailureCode }
  | { readonly kind: "finished" | "signed out" | "unknown" };

export async function finishSignIn(
  context: Context,
  portalId: string,
  query: URLSearchParams,
  browserToken: string,
): Promise<CallbackOutcome> {
  const portal = await readPortal(context, portalId);
  const attempt = fromBrowserToken(portal, browserToken);
  if (!attempt || !matchesHash(query.get("state") ?? "", attempt.attempt.stateHash))
    return { kind: "unknown" };
  const finish = async (): Promise<CallbackOutcome> =>
    (await earlierOutcome(context, portalId, attempt)) ?? signIn(context, portal, attempt, query);
  if (attempt.ended || !query.get("code")) return finish();
  // A second request waits here for the first, at any replica.
  return withLock(context.records.store, attempt.signInId, context.network.signal, finish);
}

async function earlierOutcome(
  context: Context,
  portalId: string,
  attempt: PortalAttempt,
): Promise<CallbackOutcome | undefined> {
  const { signInId, ended } = attempt;
  // In this order, since a sign-out is noted in the portal before the sign-in is removed.
  const stored = await context.records.read("sign-ins", signInId);
  const portal = await readPortal(context, portalId);
  if (stored) {
    const code = codeFor(portal, attempt);
    const isWaiting =
      !stored.tokens && Date.now() - stored.createdAt <= REPEAT_MS && matchesHash(code, stored.code.hash);
    return isWaiting
      ? { kind: "redirect", ...redirectToClient(portal, attempt, { code }) }
      : { kind: "finished" };
  }
  if (portal.justEnded?.includes(signInId)) return { kind: "signed out" };
  if (!ended) return Date.now() >= attempt.attempt.expiresAt ? { kind: "unknown" } : undefined;
  return Date.now() - ended.at <= REPEAT_MS
    ? { kind: "redirect", ...redirectWithError(portal, attempt, ended.code) }
    : { kind: "failed earlier", code: ended.code };
}

async function signIn(
  context: Context,
  portal: ServedPortal,
  attempt: PortalAttempt,
  query: URLSearchParams,
): Promise<CallbackOutcome> {
  const app = { ...portal.app, id: portal.id };
  const session = await context.codeFlow.finish(app, attempt.attempt, query);
  if ("failure" in session) {
    const { failure } = session;
    reportFailure(context, portal, attempt, failure);
    if (failure.code === "outage") return { kind: "outage", failure };
    const ended = { failure, browserToken: endAttempt(portal, attempt, failure.code) };
    return { kind: "redirect", ...redirectWithError(portal, attempt, failure.code), ended };
  }

  const { signInId: id, client, challenge, shown } = attempt;
  const user = await fetchUserName(context, app, session);
  const code = codeFor(portal, attempt);
  const createdAt = Date.now();
  const record: SignInRecord = {
    id,
    createdAt,
    status: "active",
    session,
    user,
    consent: shown,
    client,
    code: { hash: hashOf(code), challenge, expiresAt: createdAt + CODE_MS },
  };
  // An earlier release takes no lock.
  if ((await context.records.update("sign-ins", id, (current) => current ?? record)) !== record)
    return { kind: "finished" };
  context.report({ event: "signed_in", ...logFieldsOf(record) });
  await limitSignIns(context, record);
  return { kind: "redirect", ...redirectToClient(portal, attempt, { code }) };
}

/** It is derived from a secret that only the browser's cookie holds, so it can be repeated though only its hash is stored. */
function codeFor({ key }: ServedPortal, { signInId, attempt }: PortalAttempt): string {
  return `${signInId}-${createHmac("sha256", key).update(`code ${attempt.codeVerifier}`).digest("base64url")}`;
}

/** The client hears only fixed sentences, since anyone can register one. */
function redirectWithError(portal: ServedPortal, attempt: PortalAttempt, code: FailureCode): ClientRedirect {
  if (code === "declined") return decline(portal, attempt);
  const fault = operatorFault(code);
  if (fault && code === "missing_scope")
    return redirectToClient(portal, attempt, { error: "invalid_scope", error_description: fault });
  const description = fault
    ? `${fault} Tell the server's operator.`
    : "Signing in to Databricks failed. The server's log says why.";
  return redirectToClient(portal, attempt, { error: "server_error", error_description: description });
}

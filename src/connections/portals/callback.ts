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

/** What the browser's cookies say of the attempt that a callback names. */
export interface BrowserAttempt {
  readonly browserToken: string;
  readonly isCancelled: boolean;
}

export type CallbackOutcome =
  | (ClientRedirect & {
      readonly kind: "redirect";
      /** Replaces the browser's. */
      readonly browserToken?: string;
      /** Set when it was this request that failed. */
      readonly failure?: Failure;
    })
  /** The attempt goes on, so a reload may work. */
  | { readonly kind: "outage"; readonly failure: Failure }
  | { readonly kind: "failed earlier"; readonly code: FailureCode }
  | { readonly kind: "finished" | "signed out" | "unknown" };

export async function finishSignIn(
  context: Context,
  portalId: string,
  query: URLSearchParams,
  { browserToken, isCancelled }: BrowserAttempt,
): Promise<CallbackOutcome> {
  const portal = await readPortal(context, portalId);
  const attempt = fromBrowserToken(portal, browserToken);
  if (!attempt || !matchesHash(query.get("state") ?? "", attempt.attempt.stateHash))
    return { kind: "unknown" };
  const finish = async (): Promise<CallbackOutcome> =>
    (await earlierOutcome(context, portalId, attempt, isCancelled)) ??
    signIn(context, portal, attempt, query);
  if (attempt.ended || isCancelled) return finish();
  // A second request waits here for the first, at any replica.
  return withLock(context.records.store, attempt.signInId, context.network.signal, finish);
}

async function earlierOutcome(
  context: Context,
  portalId: string,
  attempt: PortalAttempt,
  isCancelled: boolean,
): Promise<CallbackOutcome | undefined> {
  const { signInId, ended } = attempt;
  // In this order, since a sign-out is noted in the portal before the sign-in is removed.
  const stored = await context.records.read("sign-ins", signInId);
  const portal = await readPortal(context, portalId);
  if (stored?.tokens) return { kind: "finished" };

  // The client has been sent an error, so it gets no code, even if another request has stored one meanwhile.
  if (isCancelled) return { kind: "failed earlier", code: "declined" };
  if (ended?.failure) {
    return isRecent(ended.at)
      ? { kind: "redirect", ...redirectWithError(portal, attempt, ended.failure) }
      : { kind: "failed earlier", code: ended.failure };
  }

  if (stored) {
    const canRepeat = isRecent(stored.createdAt) && matchesHash(codeFor(portal, attempt), stored.code.hash);
    return canRepeat ? redirectWithCode(portal, attempt) : { kind: "finished" };
  }
  // The portal remembers only so many, and the browser may have missed the response that ended its attempt.
  if (ended || portal.justEnded?.includes(signInId)) return { kind: "signed out" };
  return Date.now() >= attempt.attempt.expiresAt ? { kind: "unknown" } : undefined;
}

function isRecent(time: number): boolean {
  return Date.now() - time <= REPEAT_MS;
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
    const browserToken = endAttempt(portal, attempt, failure.code);
    return { kind: "redirect", ...redirectWithError(portal, attempt, failure.code), browserToken, failure };
  }

  const { signInId: id, client, challenge, shown } = attempt;
  const user = await fetchUserName(context, app, session);
  const createdAt = Date.now();
  const record: SignInRecord = {
    id,
    createdAt,
    status: "active",
    session,
    user,
    consent: shown,
    client,
    code: { hash: hashOf(codeFor(portal, attempt)), challenge, expiresAt: createdAt + CODE_MS },
  };
  // An earlier release takes no lock.
  if ((await context.records.update("sign-ins", id, (current) => current ?? record)) !== record)
    return { kind: "finished" };
  context.report({ event: "signed_in", ...logFieldsOf(record) });
  await limitSignIns(context, record);
  return redirectWithCode(portal, attempt);
}

function redirectWithCode(portal: ServedPortal, attempt: PortalAttempt): CallbackOutcome {
  const redirect = redirectToClient(portal, attempt, { code: codeFor(portal, attempt) });
  return { kind: "redirect", ...redirect, browserToken: endAttempt(portal, attempt) };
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
  const description =
    adviceToTellOperator(code) ?? "Signing in to Databricks failed. The server's log says why.";
  return redirectToClient(portal, attempt, { error: "server_error", error_description: description });
}

/** For the client and the pages alike. */
export function adviceToTellOperator(code: FailureCode): string | undefined {
  const fault = operatorFault(code);
  return fault && `${fault} Tell the server's operator.`;
}

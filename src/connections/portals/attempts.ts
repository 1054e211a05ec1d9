// A portal keeps a sign-in that is under way in the browser's cookie, so that an anonymous request stores nothing.
import type { Attempt } from "../grants/code-flow.ts";
import type { FailureCode } from "../types.ts";
import { decryptFromClient, encryptForClient } from "./protocol.ts";
import type { ToolSelection } from "../../tools/selection.ts";
import { packConsent, unpackConsent } from "./packed-consent.ts";
import type { ServedPortal, SignInRecord } from "./records.ts";

// A cookie may have 4,096 bytes, with its name and its attributes.
const MAX_TOKEN_LENGTH = 3990;

/** What a client has asked for, checked. */
export interface ClientRequest {
  readonly client: SignInRecord["client"];
  readonly state: string | undefined;
  readonly challenge: string;
}

/** The cookie of a browser whose user has consented. */
export interface PortalAttempt extends ClientRequest {
  readonly attempt: Attempt;
  readonly signInId: string;
  /** Absent from a cookie that an earlier release set. */
  readonly shown?: ToolSelection | undefined;
  /** Set once it is over. Without a `failure`, it made a sign-in. */
  readonly ended?: { readonly at: number; readonly failure: FailureCode | undefined };
}

/** An ended attempt is encrypted for a purpose of its own, so that an earlier release cannot take it for a live one. */
export function toBrowserToken(portal: ServedPortal, attempt: PortalAttempt): string {
  const encrypt = (form: PortalAttempt): string =>
    encryptForClient(portal, attempt.ended ? "ended attempt" : "attempt", form);
  const whole = encrypt(attempt);
  if (whole.length <= MAX_TOKEN_LENGTH) return whole;

  const packed = { ...attempt, shown: attempt.shown && packConsent(attempt.shown, portal) };
  const shorter = encrypt(packed);
  if (shorter.length <= MAX_TOKEN_LENGTH) return shorter;
  return encrypt({ ...packed, client: { ...attempt.client, name: undefined } });
}

export function fromBrowserToken(portal: ServedPortal, browserToken: string): PortalAttempt | undefined {
  const found =
    decryptFromClient(portal, "attempt", browserToken) ??
    decryptFromClient(portal, "ended attempt", browserToken);
  const attempt = found as PortalAttempt | undefined;
  return attempt && { ...attempt, shown: attempt.shown && unpackConsent(attempt.shown, portal) };
}

/** The token that replaces the browser's. */
export function endAttempt(portal: ServedPortal, attempt: PortalAttempt, failure?: FailureCode): string {
  return toBrowserToken(portal, { ...attempt, shown: undefined, ended: { at: Date.now(), failure } });
}

/** Whether a cookie comes from a Continue on this request's consent page. */
export function isAttemptOf(portal: ServedPortal, request: ClientRequest, browserToken: string): boolean {
  const attempt = fromBrowserToken(portal, browserToken);
  return attempt?.challenge === request.challenge && attempt.client.idHash === request.client.idHash;
}

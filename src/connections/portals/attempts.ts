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
  /** Why it gave no sign-in, once it is over. */
  readonly ended?: { readonly code: FailureCode; readonly at: number };
}

/** An ended attempt is encrypted for a purpose of its own, so that an earlier release cannot take it for a live one. */
export function toBrowserToken(portal: ServedPortal, attempt: PortalAttempt): string {
  const packed = { ...attempt, shown: attempt.shown && packConsent(attempt.shown, portal) };
  const nameless = { ...packed, client: { ...attempt.client, name: undefined } };
  const tokens = [attempt, packed, nameless].map((form) =>
    encryptForClient(portal, attempt.ended ? "ended attempt" : "attempt", form),
  );
  return tokens.find(({ length }) => length <= MAX_TOKEN_LENGTH) ?? tokens.at(-1)!;
}

export function fromBrowserToken(portal: ServedPortal, browserToken: string): PortalAttempt | undefined {
  const found =
    decryptFromClient(portal, "attempt", browserToken) ??
    decryptFromClient(portal, "ended attempt", browserToken);
  const attempt = found as PortalAttempt | undefined;
  return attempt && { ...attempt, shown: attempt.shown && unpackConsent(attempt.shown, portal) };
}

export function endAttempt(portal: ServedPortal, attempt: PortalAttempt, code: FailureCode): string {
  return toBrowserToken(portal, { ...attempt, shown: undefined, ended: { code, at: Date.now() } });
}

/** What Cancel makes of a cookie, if it belongs to an earlier Continue on the same page. */
export function cancelAttempt(
  portal: ServedPortal,
  request: ClientRequest,
  browserToken: string,
): string | undefined {
  const attempt = fromBrowserToken(portal, browserToken);
  const isSamePage =
    attempt?.challenge === request.challenge && attempt.client.idHash === request.client.idHash;
  return isSamePage ? endAttempt(portal, attempt, "declined") : undefined;
}

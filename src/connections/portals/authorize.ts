// The authorization endpoint: a client's request, the person's consent, their sign-in at Databricks, and a code.
import {
  type Attempt,
  type AuthorizeRedirect,
  type FailedAttempt,
  MISSING_SCOPE,
} from "../grants/code-flow.ts";
import { fetchUserName } from "../grants/authenticator.ts";
import type { Context } from "../context.ts";
import { hashOf, matchesHash, tokenFor } from "../secrets.ts";
import { newId } from "../../storage/record-store.ts";
import { readClient } from "./clients.ts";
import { signInPrefixOf, type Consent, type SignInRecord, type ServedPortal } from "./records.ts";
import {
  checkResource,
  encryptForClient,
  OAuthError,
  optional,
  decryptFromClient,
  required,
} from "./protocol.ts";
import { isSameRedirect, redirectsOf } from "./redirects.ts";
import { limitSignIns, logFieldsOf } from "./sign-ins.ts";

const CODE_MS = 300_000;
// The state is kept in a cookie, which may have 4 KB.
const MAX_STATE_BYTES = 1024;
const S256 = /^[\w-]{43}$/;

/** What a client has asked for, checked. */
export interface ClientRequest {
  readonly client: SignInRecord["client"];
  readonly state: string | undefined;
  readonly challenge: string;
}

/** Sends the browser back to the client, with a code or an error. */
export interface ClientRedirect {
  readonly returnTo: string;
}

/** The cookie of a browser whose user has consented. */
interface ConsentCookie extends ClientRequest {
  readonly attempt: Attempt;
  readonly signInId: string;
  /** Absent from a cookie that an earlier release set. */
  readonly shown?: Consent;
}

/** Throws if the client or its redirect URI is invalid, since the browser must not be sent there. */
export function readClientRequest(
  context: Context,
  portal: ServedPortal,
  query: URLSearchParams,
): ClientRequest | ClientRedirect {
  const clientId = required(query, "client_id");
  const { name, redirectUris } = readClient(portal, clientId);
  const redirectUri =
    (redirectUris.length > 1 ? required : optional)(query, "redirect_uri") ?? redirectUris[0]!;
  if (
    !redirectUris.some((uri) => isSameRedirect(uri, redirectUri)) ||
    !redirectsOf(portal, context.allowsRedirect)(redirectUri)
  )
    throw new OAuthError(
      "invalid_request",
      "The redirect URI is not one that the client registered, or is no longer allowed.",
    );

  const request = {
    client: { idHash: hashOf(clientId), name, redirectUri },
    state: query.get("state") || undefined,
  };
  try {
    if (Buffer.byteLength(JSON.stringify(optional(query, "state") ?? "")) > MAX_STATE_BYTES + 2)
      throw new OAuthError("invalid_request", `state may have ${MAX_STATE_BYTES} bytes.`);
    if (required(query, "response_type") !== "code")
      throw new OAuthError("unsupported_response_type", "response_type must be code.");
    const challenge = required(query, "code_challenge");
    if (optional(query, "code_challenge_method") !== "S256" || !S256.test(challenge))
      throw new OAuthError("invalid_request", "PKCE with S256 is required.");
    checkResource(portal, query);
    return { ...request, challenge };
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error;
    return redirectToClient(portal, request, { error: error.code, error_description: error.message });
  }
}

export function decline(portal: ServedPortal, request: ClientRequest): ClientRedirect {
  return redirectToClient(portal, request, {
    error: "access_denied",
    error_description: "The user declined.",
  });
}

/** Call this only after the person has consented to what was `shown`. */
export async function startSignIn(
  context: Context,
  portal: ServedPortal,
  request: ClientRequest,
  shown: Consent,
): Promise<AuthorizeRedirect | FailedAttempt> {
  const started = await context.codeFlow.begin({ ...portal.app, id: portal.id });
  if ("status" in started) return started;
  const { authorizeUrl, state, attempt } = started;
  const consent: ConsentCookie = { ...request, shown, attempt, signInId: newId(signInPrefixOf(portal.id)) };
  return { authorizeUrl, state, browserToken: encryptForClient(portal, "attempt", consent) };
}

/** Returns `undefined` unless this is the browser that consented, and the attempt is unexpired and unused. */
export async function finishSignIn(
  context: Context,
  portal: ServedPortal,
  query: URLSearchParams,
  browserToken: string,
): Promise<(ClientRedirect & { readonly failure?: FailedAttempt }) | undefined> {
  const { records, codeFlow } = context;
  const consent = decryptFromClient(portal, "attempt", browserToken) as ConsentCookie | undefined;
  if (!consent || !matchesHash(query.get("state") ?? "", consent.attempt.stateHash)) return undefined;
  const { attempt, signInId: id, client, challenge } = consent;
  if (Date.now() >= attempt.expiresAt || (await records.read("sign-ins", id))) return undefined;

  const app = { ...portal.app, id: portal.id };
  const session = await codeFlow.finish(app, attempt, query);
  if ("status" in session) {
    if (session.status === "declined") return decline(portal, consent);
    const error =
      session.reason === "missing_scope"
        ? { error: "invalid_scope", error_description: MISSING_SCOPE }
        : {
            error: "server_error",
            error_description: "Signing in to Databricks failed. The server's log says why.",
          };
    return { ...redirectToClient(portal, consent, error), failure: session };
  }
  const user = await fetchUserName(context, app, session);
  const [code, createdAt] = [tokenFor(id), Date.now()];
  const signIn: SignInRecord = {
    id,
    createdAt,
    status: "active",
    session,
    user,
    consent: consent.shown,
    client,
    code: { hash: hashOf(code), challenge, expiresAt: createdAt + CODE_MS },
  };
  const stored = await records.update("sign-ins", id, (current) => current ?? signIn);
  if (stored !== signIn) return undefined;
  context.report({ event: "signed_in", ...logFieldsOf(signIn) });
  await limitSignIns(context, signIn);
  return redirectToClient(portal, consent, { code });
}

function redirectToClient(
  { issuer }: ServedPortal,
  { client, state }: Omit<ClientRequest, "challenge">,
  parameters: Record<string, string>,
): ClientRedirect {
  const url = new URL(client.redirectUri);
  for (const [name, value] of Object.entries({ ...parameters, ...(state && { state }), iss: issuer }))
    url.searchParams.set(name, value);
  return { returnTo: url.href };
}

// The authorization endpoint: a client's request, and the start of the person's sign-in at Databricks.
import { newId } from "../../storage/record-store.ts";
import type { Context } from "../context.ts";
import type { AuthorizeRedirect, FailedAttempt } from "../grants/code-flow.ts";
import type { Failure } from "../records.ts";
import { hashOf } from "../secrets.ts";
import { type ClientRequest, toBrowserToken } from "./attempts.ts";
import { readClient } from "./clients.ts";
import { checkResource, OAuthError, optional, required } from "./protocol.ts";
import type { FullSelection } from "../../tools/selection.ts";
import { type ServedPortal, signInPrefixOf } from "./records.ts";
import { isSameRedirect, redirectsOf } from "./redirects.ts";
// The state is kept in a cookie, which may have 4 KB.
const MAX_STATE_BYTES = 1024;
const S256 = /^[\w-]{43}$/;

/** Sends the browser back to the client, with a code or an error. */
export interface ClientRedirect {
  readonly returnTo: string;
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
  shown: FullSelection,
): Promise<AuthorizeRedirect | FailedAttempt> {
  const started = await context.codeFlow.begin({ ...portal.app, id: portal.id });
  if ("failure" in started) {
    reportFailure(context, portal, request, started.failure);
    return started;
  }
  const { authorizeUrl, state, attempt } = started;
  const signInId = newId(signInPrefixOf(portal.id));
  return {
    authorizeUrl,
    state,
    browserToken: toBrowserToken(portal, {
      ...request,
      shown,
      attempt,
      signInId,
    }),
  };
}

export function reportFailure(
  { report }: Context,
  portal: ServedPortal,
  { client }: ClientRequest,
  { code, message }: Failure,
): void {
  report({
    event: "sign_in_failed",
    portalId: portal.id,
    ...(client.name && { clientName: client.name }),
    reason: code,
    message,
  });
}

export function redirectToClient(
  { issuer }: ServedPortal,
  { client, state }: Omit<ClientRequest, "challenge">,
  parameters: Record<string, string>,
): ClientRedirect {
  const url = new URL(client.redirectUri);
  for (const [name, value] of Object.entries({ ...parameters, ...(state && { state }), iss: issuer }))
    url.searchParams.set(name, value);
  return { returnTo: url.href };
}

// A request to a portal acts as the person to whom its bearer token was issued. No other header can change that.
import {
  bearerAuthChallengeResponse,
  getOAuthProtectedResourceMetadataUrl,
  OAuthError,
  OAuthErrorCode,
  verifyBearerToken,
} from "@modelcontextprotocol/server";
import { type Bearer, findBearer } from "../../connections/portals/token.ts";
import { ConnectionError } from "../../auth/connection-error.ts";
import type { Internals } from "../../connections/connections.ts";
import type { ServedPortal } from "../../connections/portals/records.ts";
import { rpcError } from "../../mcp/http.ts";
import { isCredentialsError } from "../../pool/api-call.ts";
import type { ToolOutcome } from "../../tools/run.ts";
import { type ServerDefaults, storedAccess } from "../access.ts";
import type { AppHandler, ServeMcp } from "../context.ts";
import { unauthorized } from "../responses.ts";

/** Wraps `serveMcp`, because it may have to replace the response with a 401 or a 503. */
export function byPortal(defaults: ServerDefaults, stored: Internals, serveMcp: ServeMcp): AppHandler {
  return async (context) => {
    const portal = context.get("portal");
    const authorization = context.req.header("authorization");
    const bearer = await verify(stored, portal, authorization);
    if (bearer instanceof Response) return bearer;

    const { connection, logFields: via } = bearer;
    context.set("access", { ...storedAccess(defaults, stored, bearer.allowed, connection), via });
    const { response, outcomes = [] } = await serveMcp(context);
    const failure = credentialsErrorIn(outcomes);
    if (failure === undefined) return response;
    // A tool error has status 200, which would not make the client sign in again. Nothing has run, so a retry is safe.
    await response.body?.cancel();
    // The store tells whether the sign-in has ended, or Databricks is only unreachable.
    const rechecked = await verify(stored, portal, authorization);
    if (rechecked instanceof Response) return rechecked;
    const message = failure instanceof ConnectionError ? failure.message : "Signing in to Databricks failed.";
    context.set("problem", message);
    return rpcError(503, `${message} You are still signed in; try again shortly.`, { "retry-after": "5" });
  };
}

/** Returns the token's bearer, or the 401 response that makes a client sign in. */
async function verify(
  stored: Internals,
  portal: ServedPortal,
  authorization: string | undefined,
): Promise<Bearer | Response> {
  const resourceMetadataUrl = metadataUrlOf(stored.publicUrl, portal);
  // A request without a token gets no error code (RFC 6750, section 3.1).
  if (!/^bearer +\S/i.test(authorization ?? ""))
    return unauthorized("Sign in to use this portal.", `Bearer resource_metadata="${resourceMetadataUrl}"`);
  let bearer: Bearer | undefined;
  const verifyAccessToken = async (token: string): ReturnType<typeof verifyBearerToken> => {
    bearer = await findBearer(stored, portal, token);
    if (!bearer)
      throw new OAuthError(
        OAuthErrorCode.InvalidToken,
        "The token is not one of this portal's, or was revoked",
      );
    return { token, clientId: "", scopes: [], expiresAt: bearer.expiresAt / 1000 };
  };
  return verifyBearerToken(authorization, { verifier: { verifyAccessToken } }).then(
    () => bearer!,
    (error: unknown) =>
      error instanceof OAuthError
        ? bearerAuthChallengeResponse(error, { resourceMetadataUrl })
        : Promise.reject(error),
  );
}

function metadataUrlOf(publicUrl: URL, { url, issuer }: ServedPortal): string {
  // If the public URL has a path, a proxy may forward nothing outside it, such as /.well-known.
  return publicUrl.pathname === "/"
    ? getOAuthProtectedResourceMetadataUrl(new URL(url))
    : `${issuer}/.well-known/oauth-protected-resource`;
}

/** Why no token could be got, unless Databricks has already accepted one of the request's calls. */
function credentialsErrorIn(outcomes: readonly ToolOutcome[]): unknown {
  if (outcomes.some(({ hasSent }) => hasSent)) return undefined;
  return outcomes
    .map((outcome) => "failure" in outcome && outcome.failure.cause)
    .findLast(isCredentialsError);
}

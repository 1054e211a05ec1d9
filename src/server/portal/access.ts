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
import { rpcError } from "../../mcp/rpc-error.ts";
import { isCredentialsError } from "../../pool/api-call.ts";
import type { Session } from "../../mcp/protocol.ts";
import type { Toolset } from "../../tools/toolbox.ts";
import { type Remedies, USUAL_REMEDIES } from "../../tools/toolkit/remedies.ts";
import type { ToolOutcome } from "../../tools/run.ts";
import { type ServerDefaults, storedAccess } from "../access.ts";
import type { AppHandler, ServeMcp } from "../context.ts";
import { unauthorized } from "../responses.ts";

const WRITES_AFTER_SIGN_IN: Remedies = {
  ...USUAL_REMEDIES,
  writes: "ask the user to sign in again to get this: writes were allowed after they signed in.",
};

/** Wraps `serveMcp`, because it may have to replace the response with a 401 or a 503. */
export function byPortal(defaults: ServerDefaults, stored: Internals, serveMcp: ServeMcp): AppHandler {
  return async (context) => {
    const portal = context.get("portal");
    const authorization = context.req.header("authorization");
    const bearer = await verify(stored, portal, authorization);
    if (bearer instanceof Response) return bearer;

    const { connection, logFields: via } = bearer;
    const access = storedAccess(defaults, stored, connection, via, portal, bearer.consent);
    const widest = defaults.toolbox.toolsetFor(via, portal);
    context.set("access", { ...access, ...adviceToSignInAgain(access.toolset, widest) });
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

/** A portal that has been widened offers more only to a new sign-in, which would get `widest`. */
function adviceToSignInAgain(current: Toolset, widest: Toolset): Pick<Session, "remedies" | "howToGet"> {
  const writesBySql = ({ allowWrites, tools }: Toolset): boolean => allowWrites && tools.has("execute_sql");
  return {
    howToGet: (name) =>
      widest.tools.has(name)
        ? "It was added after the user signed in. Ask them to sign in again to get this."
        : undefined,
    remedies: writesBySql(widest) && !writesBySql(current) ? WRITES_AFTER_SIGN_IN : USUAL_REMEDIES,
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

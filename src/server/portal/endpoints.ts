// The endpoints of a portal's authorization server that a client calls directly: metadata, registration, tokens and revocation.
import { buildOAuthProtectedResourceMetadata, type OAuthMetadata } from "@modelcontextprotocol/server";
import { cors } from "hono/cors";
import type { ConnectionError } from "../../auth/connection-error.ts";
import type { Internals } from "../../connections/connections.ts";
import { registerClient, AUTH_METHODS, type ClientPost } from "../../connections/portals/clients.ts";
import { readPortal } from "../../connections/portals/registry.ts";
import { grantTokens, revokeToken, scopesOf } from "../../connections/portals/token.ts";
import { OAuthError } from "../../connections/portals/protocol.ts";
import type { ServedPortal } from "../../connections/portals/records.ts";
import { tryParseJson } from "../../util/try-json.ts";
import type { AppContext, AppHandler, Middleware } from "../context.ts";
import { NO_STORE } from "../responses.ts";
import type { AnonymousReader } from "./anonymous.ts";

const preflight: Middleware = cors({ allowMethods: ["GET", "POST"], maxAge: 600 });

/** Hono's `cors` would copy every response to add these headers, which turns a small body into a stream. */
export const allowCors: Middleware = async (context, next) => {
  if (context.req.method === "OPTIONS") return preflight(context, next);
  await next();
  context.res.headers.set("access-control-allow-origin", "*");
  context.res.headers.set("access-control-expose-headers", "www-authenticate,retry-after");
  return undefined;
};

export function withPortal(stored: Internals, readAnonymously: AnonymousReader): Middleware {
  return async (context, next) => {
    const { req } = context;
    const id = req.param("id")!;
    const bringsToken = req.path.endsWith("/mcp")
      ? req.header("authorization")
      : /\/(?:token|revoke)$/.test(req.path);
    context.set("portal", await (bringsToken ? readPortal(stored, id) : readAnonymously(id)));
    return next();
  };
}

/** An outage is a 503, so that clients keep their tokens. These routes are public, so its cause goes only to the log. */
export function oauthError(error: OAuthError | ConnectionError, authorization?: string): Response {
  if (error instanceof OAuthError) {
    if (error.code === "temporarily_unavailable") return errorResponse(429, error.code, error.message);
    // RFC 6749, section 5.2, asks for a challenge only if the client used the header.
    const isChallenged = error.code === "invalid_client" && authorization !== undefined;
    return errorResponse(isChallenged ? 401 : 400, error.code, error.message);
  }
  if (error.code === "NOT_FOUND") return errorResponse(404, "not_found", error.message);
  return errorResponse(503, "temporarily_unavailable", "The server's store failed. Try again shortly.");
}

function errorResponse(status: number, error: string, description: string): Response {
  const headers = {
    ...NO_STORE,
    ...(status === 401 && { "www-authenticate": 'Basic realm="portal"' }),
    ...((status === 429 || status === 503) && { "retry-after": "5" }),
  };
  return Response.json({ error, error_description: description }, { status, headers });
}

/** A client that was given the URL with a query may insist on the same one in `resource` (RFC 9728, section 3.3). */
export const resourceMetadata: AppHandler = ({ req, var: { portal } }) =>
  Response.json(
    buildOAuthProtectedResourceMetadata({
      oauthMetadata: metadataOf(portal),
      resourceServerUrl: new URL(portal.url + new URL(req.url).search),
      scopesSupported: scopesOf(portal),
      // Plain HTTP was rejected when the portal was created, except on loopback.
      dangerouslyAllowInsecureIssuerUrl: true,
    }),
  );

export const serverMetadata: AppHandler = ({ var: { portal } }) => Response.json(metadataOf(portal));

/**
 * This is the only metadata URL that clients try below the issuer, so it is the only one that works when a proxy
 * forwards just the server's own path. Clients require the OpenID fields, though no ID token is ever issued.
 */
export const openIdMetadata: AppHandler = ({ var: { portal } }) =>
  Response.json({
    ...metadataOf(portal),
    jwks_uri: `${portal.issuer}/.well-known/jwks`,
    subject_types_supported: ["public"],
    id_token_signing_alg_values_supported: [],
  });

export function register(stored: Internals): AppHandler {
  return ({ var: { portal, body } }) =>
    Response.json(registerClient(stored, portal, tryParseJson(body)), { status: 201, headers: NO_STORE });
}

export function token(stored: Internals): AppHandler {
  return async (context) =>
    Response.json(await grantTokens(stored, context.var.portal, postOf(context)), { headers: NO_STORE });
}

export function revoke(stored: Internals): AppHandler {
  return async (context) => {
    await revokeToken(stored, context.var.portal, postOf(context));
    return Response.json({}, { headers: NO_STORE });
  };
}

function postOf({ req, var: { body } }: AppContext): ClientPost {
  return { form: new URLSearchParams(body), authorization: req.header("authorization") };
}

function metadataOf(portal: ServedPortal): OAuthMetadata {
  const { issuer } = portal;
  return {
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    token_endpoint: `${issuer}/token`,
    registration_endpoint: `${issuer}/register`,
    revocation_endpoint: `${issuer}/revoke`,
    scopes_supported: scopesOf(portal),
    response_types_supported: ["code"],
    response_modes_supported: ["query"],
    grant_types_supported: ["authorization_code", "refresh_token"],
    code_challenge_methods_supported: ["S256"],
    token_endpoint_auth_methods_supported: AUTH_METHODS,
    revocation_endpoint_auth_methods_supported: AUTH_METHODS,
    authorization_response_iss_parameter_supported: true,
  };
}

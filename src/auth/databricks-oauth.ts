// Shared by the auth methods that get their tokens from Databricks' own token endpoint.
import { ApiError } from "../transport/index.ts";
import { bearer } from "./authenticator.ts";
import { discover, type OAuthServer } from "./discovery.ts";
import type { CredentialSource, MethodContext } from "./method.ts";
import { roleParameter } from "./roles.ts";
import { type Grant, type OAuthClient, requestTokens } from "./token-endpoint.ts";

/** Discovers the token endpoint once, and builds a new grant for every token request. */
export function oauthSource(
  { settings, sendOptions, scope, allowsEndpoint }: MethodContext,
  client: OAuthClient,
  grantFor: (server: OAuthServer) => Promise<Grant>,
): CredentialSource | undefined {
  const { host } = settings;
  if (!host) return undefined;
  let server: OAuthServer | undefined;
  return async () => {
    server ??= await discover(sendOptions, { ...settings, host }, allowsEndpoint);
    const grant = { ...(await grantFor(server)), scope, ...roleParameter(settings) };
    const tokens = await requestTokens(sendOptions, server.token, client, grant).catch((error: unknown) => {
      throw withScopeAdvice(error, scope);
    });
    return { ...bearer(host, tokens), accountId: server.accountId };
  };
}

function withScopeAdvice(error: unknown, scope: string): unknown {
  if (!(error instanceof ApiError)) return error;
  const { message, errorCode, statusCode, response } = error;
  // Databricks sends `access_denied` where RFC 6749 has `invalid_scope`.
  const isScopeDenied = errorCode === "access_denied" && /\bscopes?\b/i.test(message);
  if (errorCode !== "invalid_scope" && !isScopeDenied) return error;
  const advice = `These credentials may not ask for "${scope}". Name the scopes that they were given, in --scopes, the scopes option or a profile's scopes.`;
  return new ApiError(`${message}\n${advice}`, errorCode, statusCode, response, []);
}

/** Token federation (RFC 8693). Without a client id, the account's federation policy maps the JWT to an identity. */
export function federatedSource(
  context: MethodContext,
  getJwt: (server: OAuthServer) => Promise<string>,
): CredentialSource | undefined {
  return oauthSource(context, { clientId: context.settings.clientId }, async (server) => ({
    grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
    subject_token_type: "urn:ietf:params:oauth:token-type:jwt",
    subject_token: await getJwt(server),
  }));
}

// What the ways that end at Databricks' own token endpoint have in common.
import { bearer } from "./authenticator.ts";
import { discover, type OAuthServer } from "./discovery.ts";
import type { CredentialSource, SignIn } from "./method.ts";
import { type Grant, type OAuthClient, requestTokens } from "./token-endpoint.ts";

/** Finds the endpoint once, and sends it a new grant for every token. */
export function oauthSource(
  { settings, channel, scope, allowsEndpoint }: SignIn,
  client: OAuthClient,
  grantFor: (server: OAuthServer) => Promise<Grant>,
): CredentialSource | undefined {
  const { host } = settings;
  if (!host) return undefined;
  let server: OAuthServer | undefined;
  return async () => {
    server ??= await discover(channel, { ...settings, host }, allowsEndpoint);
    const tokens = await requestTokens(channel, server.token, client, { ...(await grantFor(server)), scope });
    return { ...bearer(host, tokens), accountId: server.accountId };
  };
}

/** Token federation (RFC 8693). Without a client id, the account's own policy says who the JWT is. */
export function federatedSource(
  signIn: SignIn,
  getJwt: (server: OAuthServer) => Promise<string>,
): CredentialSource | undefined {
  return oauthSource(signIn, { clientId: signIn.settings.clientId }, async (server) => ({
    grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
    subject_token_type: "urn:ietf:params:oauth:token-type:jwt",
    subject_token: await getJwt(server),
  }));
}

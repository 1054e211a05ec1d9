// Databricks' OAuth server, reached through our own transport.
import { ApiError, type Config } from "@databricks/sdk-experimental";
import * as oauth from "oauth4webapi";
import type { HostTest } from "../normalize/index.ts";
import { type Channel, readError, readJson, send } from "../transport/index.ts";

const DEFAULT_LIFETIME_SECONDS = 3600;
const LONGEST_MARGIN_SECONDS = 120;
const TOKEN_FIELDS = new Set(["access_token", "token_type", "expires_in", "refresh_token"]);
const SECRET_PARAMETERS = ["code", "code_verifier", "refresh_token"];

export interface Endpoints {
  readonly authorize: string | undefined;
  readonly token: string;
}

export interface OAuthClient {
  readonly clientId: string;
  readonly clientSecret?: string | undefined;
}

export interface Tokens {
  readonly accessToken: string;
  readonly refreshToken: string | undefined;
  /** In milliseconds since 1970, like `expiresAt` and a little before it. */
  readonly renewAt: number;
  readonly expiresAt: number;
}

type OAuthHost = { readonly host: string } & Pick<Config, "accountId" | "experimentalIsUnifiedHost">;

export async function discover(
  channel: Channel,
  where: OAuthHost,
  allowsEndpoint: HostTest,
): Promise<Endpoints> {
  const { host, accountId, experimentalIsUnifiedHost: isUnified } = where;
  const isAccount = !isUnified && /^https:\/\/accounts[.-]/.test(host);
  if ((isUnified || isAccount) && !accountId) {
    throw signInFailed(`Signing in to ${host} takes an account id. Send DATABRICKS_ACCOUNT_ID.`, 400);
  }
  const root = isUnified || isAccount ? `/oidc/accounts/${encodeURIComponent(accountId!)}` : "/oidc";
  if (isAccount) return { authorize: `${host}${root}/v1/authorize`, token: `${host}${root}/v1/token` };

  const path = `${root}/.well-known/oauth-authorization-server`;
  const answer = await send(channel, {
    origin: host,
    path,
    method: "GET",
    headers: { accept: "application/json" },
  });
  if (answer.status !== 200) throw readError(answer, host, []);
  const metadata = readJson(answer) as Partial<oauth.AuthorizationServer>;

  // A secret goes to the token endpoint, so the answer may not send it just anywhere.
  const usable = (endpoint: unknown): string | undefined => {
    const url = typeof endpoint === "string" ? URL.parse(endpoint) : null;
    const isTrusted = url && (url.origin === host || allowsEndpoint(url.origin));
    return isTrusted ? url.href : undefined;
  };
  const token = usable(metadata.token_endpoint);
  if (!token) throw signInFailed(`OAuth discovery at ${host} names no token endpoint on an allowed host.`);
  return { authorize: usable(metadata.authorization_endpoint), token };
}

export async function requestTokens(
  channel: Channel,
  endpoint: string,
  { clientId, clientSecret }: OAuthClient,
  { grant_type: grant, ...parameters }: { grant_type: string } & Record<string, string>,
): Promise<Tokens> {
  const { origin, pathname, search } = new URL(endpoint);
  const server = { issuer: origin, token_endpoint: endpoint };
  const client = { client_id: clientId };
  // Unescaped, as Databricks' SDKs send it. The library's own would turn an id's "-" into "%2D".
  const basic = clientSecret && Buffer.from(`${clientId}:${clientSecret}`).toString("base64");
  const authenticate: oauth.ClientAuth = basic
    ? (_server, _client, _body, headers) => headers.set("authorization", `Basic ${basic}`)
    : oauth.None();
  const secrets = [basic, clientSecret, ...SECRET_PARAMETERS.map((name) => parameters[name])];

  const response = await oauth.genericTokenEndpointRequest(server, client, authenticate, grant, parameters, {
    // Whether a host may be reached over plain HTTP was settled by `allowedHosts`.
    [oauth.allowInsecureRequests]: true,
    [oauth.customFetch]: async (_url, { method, headers, body }) => {
      const answer = await send(channel, {
        origin,
        path: pathname + search,
        method,
        headers,
        body: String(body),
      });
      if (answer.status !== 200)
        throw readError(
          answer,
          origin,
          secrets.filter((secret) => secret !== undefined),
        );
      // A refresh token is spent by now, so no field that goes unused, and no null, may fail the sign-in.
      const sent = Object.entries(readJson(answer)).filter(
        ([name, value]) => TOKEN_FIELDS.has(name) && value !== null,
      );
      return Response.json({ token_type: "bearer", ...Object.fromEntries(sent) });
    },
  });
  const tokens = await oauth
    .processGenericTokenEndpointResponse(server, client, response)
    .catch((error: Error) => {
      // Without the library's error as the cause: that holds the whole answer.
      throw signInFailed(`The token endpoint at ${origin} gave no usable token: ${error.message}.`);
    });
  if (!/^[!-~]+$/.test(tokens.access_token)) throw signInFailed(`The token from ${origin} is malformed.`);

  const lifetime = tokens.expires_in ?? DEFAULT_LIFETIME_SECONDS;
  const expiresAt = Date.now() + lifetime * 1000;
  const renewAt = expiresAt - Math.min(LONGEST_MARGIN_SECONDS, lifetime / 2) * 1000;
  return { accessToken: tokens.access_token, refreshToken: tokens.refresh_token, renewAt, expiresAt };
}

function signInFailed(message: string, status = 502): ApiError {
  return new ApiError(message, "SIGN_IN_FAILED", status, undefined, []);
}

// The token and revocation endpoints. They never ask Databricks, so an outage there signs nobody out.
import { hash } from "node:crypto";
import { idIn, matchesHash } from "../secrets.ts";
import type { Context } from "../context.ts";
import { asConnection } from "../grants/stored-grants.ts";
import type { ConnectionRecord } from "../records.ts";
import { noteEnded, type SignInLogFields, logFieldsOf, signOut } from "./sign-ins.ts";
import type { ToolSelection } from "../../tools/selection.ts";
import { consentOf } from "./consent.ts";
import { signInPrefixOf, isExpiredSignIn, type SignInRecord, type ServedPortal } from "./records.ts";
import { authenticateClient, type ClientPost } from "./clients.ts";
import { checkResource, OAuthError, optional, required } from "./protocol.ts";
import { expiryOf, firstTokens, isInFamily, type IssuedTokens, refresh } from "./rotation.ts";

const VERIFIER = /^[\w.~-]{43,128}$/;
const ERROR_DESCRIPTIONS = {
  unknown: "The code or refresh token is wrong, expired or revoked. Sign in again.",
  reused: "The code or refresh token was used before, so its sign-in has been ended. Sign in again.",
};

type GrantResult = ReturnType<typeof refresh>;

interface Grant {
  /** The code or the refresh token, which names its sign-in. */
  readonly secret: string;
  verify(signIn: SignInRecord): GrantResult;
}

/** Whom an access token stands for. */
export interface Bearer {
  readonly connection: ConnectionRecord;
  readonly consent: ToolSelection;
  /** In milliseconds since 1970. It may have passed. */
  readonly expiresAt: number;
  readonly logFields: SignInLogFields;
}

export async function grantTokens(
  { records, report }: Context,
  portal: ServedPortal,
  post: ClientPost,
): Promise<object> {
  const grant = parseGrant(post.form);
  const clientId = authenticateClient(portal, post);
  checkResource(portal, post.form);

  const id = signInIdIn(portal, grant.secret);
  if (!id) throw new OAuthError("invalid_grant", ERROR_DESCRIPTIONS.unknown);
  const { outcome, signIn } = await records.transact("sign-ins", id, (current) => {
    const isClients = current && !isExpiredSignIn(current) && matchesHash(clientId, current.client.idHash);
    const verified = isClients ? grant.verify(current) : "unknown";
    return { next: current && afterGrant(current, verified), result: { outcome: verified, signIn: current } };
  });
  if (outcome === "reused") {
    report({ event: "token_reused", message: ERROR_DESCRIPTIONS.reused, connectionId: id });
    report({ event: "signed_out", ...logFieldsOf(signIn!), reason: "reused" });
    await noteEnded(records, id);
  }
  if (typeof outcome === "string") throw new OAuthError("invalid_grant", ERROR_DESCRIPTIONS[outcome]);
  return tokenResponse(portal, outcome);
}

function afterGrant(signIn: SignInRecord, outcome: GrantResult): SignInRecord | undefined {
  // Either this use or the earlier one was by an attacker, so the sign-in is deleted (RFC 9700, section 4.14).
  if (outcome === "reused") return undefined;
  if (outcome === "unknown" || outcome.tokens === signIn.tokens) return signIn;
  return { ...signIn, tokens: outcome.tokens };
}

/** Returns `undefined` unless this portal issued the token to a sign-in that is still valid. */
export async function findBearer(
  { records }: Context,
  portal: ServedPortal,
  accessToken: string,
): Promise<Bearer | undefined> {
  const id = signInIdIn(portal, accessToken);
  const signIn = id ? await records.read("sign-ins", id) : undefined;
  if (!signIn?.tokens || isExpiredSignIn(signIn)) return undefined;
  const expiresAt = expiryOf(signIn.tokens, accessToken);
  if (expiresAt === undefined) return undefined;
  const consent = consentOf(portal, signIn);
  return { connection: asConnection(portal, signIn), consent, expiresAt, logFields: logFieldsOf(signIn) };
}

/** The sign-in that a code or a token names, if it is one of this portal's. */
function signInIdIn(portal: ServedPortal, secret: string): string | undefined {
  const id = idIn(secret);
  return id.startsWith(signInPrefixOf(portal.id)) ? id : undefined;
}

/** Either kind of token ends its whole sign-in. An unknown token is no error (RFC 7009, section 2.2). */
export async function revokeToken(context: Context, portal: ServedPortal, post: ClientPost): Promise<void> {
  const token = required(post.form, "token");
  const clientId = authenticateClient(portal, post);
  const id = signInIdIn(portal, token);
  const signIn = id ? await context.records.read("sign-ins", id) : undefined;
  if (!signIn?.tokens || !(isInFamily(signIn.tokens, token) || expiryOf(signIn.tokens, token))) return;
  if (!matchesHash(clientId, signIn.client.idHash))
    throw new OAuthError("invalid_grant", "The token was issued to another client.");
  await signOut(context, signIn, "revoked");
}

/** What a portal's tokens allow. `offline_access` is between us and Databricks. */
export function scopesOf({ app }: ServedPortal): string[] {
  return app.scopes.filter((scope) => scope !== "offline_access");
}

function parseGrant(form: URLSearchParams): Grant {
  const type = required(form, "grant_type");
  if (type === "refresh_token") {
    const secret = required(form, "refresh_token");
    return { secret, verify: ({ tokens }) => (tokens ? refresh(tokens, secret) : "unknown") };
  }
  if (type !== "authorization_code")
    throw new OAuthError("unsupported_grant_type", "grant_type must be authorization_code or refresh_token.");

  const [secret, verifier] = [required(form, "code"), required(form, "code_verifier")];
  // OAuth 2.1 lets a client leave it out, since PKCE does its work.
  const redirectUri = optional(form, "redirect_uri");
  function verify({ id, code, client, tokens }: SignInRecord): GrantResult {
    const isProven = VERIFIER.test(verifier) && hash("sha256", verifier, "base64url") === code.challenge;
    if (
      !matchesHash(secret, code.hash) ||
      !isProven ||
      (redirectUri ?? client.redirectUri) !== client.redirectUri
    )
      return "unknown";
    return tokens ? "reused" : firstTokens(id);
  }
  return { secret, verify };
}

function tokenResponse(portal: ServedPortal, { tokens, accessToken, refreshToken }: IssuedTokens): object {
  return {
    access_token: accessToken,
    token_type: "Bearer",
    expires_in: Math.round((expiryOf(tokens, accessToken)! - Date.now()) / 1000),
    refresh_token: refreshToken,
    scope: scopesOf(portal).join(" "),
  };
}

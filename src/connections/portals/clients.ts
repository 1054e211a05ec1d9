// Dynamic client registration (RFC 7591). All that is known of a client is encrypted into its id.
import { unescape } from "node:querystring";
import { hashOf, matchesHash, newToken } from "../secrets.ts";
import { encryptForClient, OAuthError, decryptFromClient, optional, required } from "./protocol.ts";
import type { Context } from "../context.ts";
import { redirectsOf } from "./redirects.ts";
import type { ServedPortal } from "./records.ts";

const MAX_NAME_LENGTH = 80;
// The id travels in a URL.
const MAX_ID_LENGTH = 2000;

export const AUTH_METHODS = ["none", "client_secret_post", "client_secret_basic"];

export interface Client {
  readonly name: string | undefined;
  readonly redirectUris: readonly string[];
  /** A public client has none. */
  readonly secretHash?: string | undefined;
}

/** A request to the token endpoint or the revocation endpoint. */
export interface ClientPost {
  readonly form: URLSearchParams;
  readonly authorization: string | undefined;
}

/** A client is public unless it asks for a secret. The response tells it which of its wishes were met. */
export function registerClient(context: Context, portal: ServedPortal, metadata: unknown): object {
  const allowsRedirect = redirectsOf(portal, context.allowsRedirect);
  if (typeof metadata !== "object" || metadata === null || Array.isArray(metadata))
    throw new OAuthError("invalid_client_metadata", "The body must be a JSON object.");
  const given = metadata as Record<string, unknown>;
  const uris = given.redirect_uris;
  if (!Array.isArray(uris) || uris.length === 0)
    throw new OAuthError("invalid_redirect_uri", "redirect_uris must list at least one URI.");
  const redirectUris = uris.filter((uri): uri is string => typeof uri === "string" && allowsRedirect(uri));
  if (redirectUris.length === 0) {
    const uri = String(JSON.stringify(uris[0]))
      .replaceAll(/[^!#-[\]-~]/g, "")
      .slice(0, 200);
    const advice =
      "The server's operator can add it to allowedRedirects (--allow-redirect), or to the portal's redirect_uris.";
    throw new OAuthError("invalid_redirect_uri", `The redirect URI ${uri} is not allowed. ${advice}`);
  }
  const method = AUTH_METHODS.find((known) => known === given.token_endpoint_auth_method) ?? "none";
  const secret = method === "none" ? undefined : newToken();
  const client: Client = {
    name: toName(given.client_name),
    redirectUris,
    secretHash: secret && hashOf(secret),
  };
  const id = encryptForClient(portal, "client", client);
  if (id.length > MAX_ID_LENGTH)
    throw new OAuthError("invalid_redirect_uri", "There are too many redirect URIs.");
  return {
    client_id: id,
    client_id_issued_at: Math.floor(Date.now() / 1000),
    ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
    client_name: client.name,
    redirect_uris: client.redirectUris,
    token_endpoint_auth_method: method,
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
  };
}

export function readClient(portal: ServedPortal, id: string): Client {
  const client = decryptFromClient(portal, "client", id) as Client | undefined;
  if (!client) throw new OAuthError("invalid_client", "The client is not registered with this portal.");
  return client;
}

/** Returns the client's id. A secret may come by either method, and one from a public client is ignored. */
export function authenticateClient(portal: ServedPortal, { form, authorization }: ClientPost): string {
  const basic = parseBasic(authorization);
  const id = basic?.id || required(form, "client_id");
  if (id !== (optional(form, "client_id") ?? id))
    throw new OAuthError("invalid_request", "client_id and the Authorization header name different clients.");
  const { secretHash } = readClient(portal, id);
  if (secretHash && !matchesHash(basic?.secret || (optional(form, "client_secret") ?? ""), secretHash))
    throw new OAuthError("invalid_client", "The client's secret is missing or wrong.");
  return id;
}

/** Both parts are percent-encoded (RFC 6749, section 2.3.1). */
function parseBasic(authorization = ""): { id: string; secret: string } | undefined {
  const encoded = /^basic +(\S+)$/i.exec(authorization)?.[1];
  if (!encoded) return undefined;
  const [id = "", ...rest] = Buffer.from(encoded, "base64").toString().split(":");
  return { id: unescape(id), secret: unescape(rest.join(":")) };
}

/** Removes the characters that would hide or reorder the text around it. */
function toName(given: unknown): string | undefined {
  if (typeof given !== "string") return undefined;
  return (
    given
      .replaceAll(/[\p{C}\s]+/gu, " ")
      .trim()
      .slice(0, MAX_NAME_LENGTH)
      .toWellFormed() || undefined
  );
}

// What the OAuth endpoints share.
import { encrypt, decrypt } from "../../storage/cipher.ts";
import type { ServedPortal } from "./records.ts";

type Code =
  | "invalid_request"
  | "invalid_client"
  | "invalid_grant"
  | "invalid_target"
  | "invalid_redirect_uri"
  | "invalid_client_metadata"
  | "temporarily_unavailable"
  | "unsupported_grant_type"
  | "unsupported_response_type";

type Purpose = "client" | "attempt" | "ended attempt";

/** An OAuth error. Its message is safe to show. */
export class OAuthError extends Error {
  readonly code: Code;

  constructor(code: Code, description: string) {
    super(description);
    this.code = code;
  }
}

/** An empty parameter counts as absent, and one that is repeated is rejected. */
export function optional(parameters: URLSearchParams, name: string): string | undefined {
  const [value, ...more] = parameters.getAll(name);
  if (more.length > 0) throw new OAuthError("invalid_request", `${name} is given twice.`);
  return value || undefined;
}

export function required(parameters: URLSearchParams, name: string): string {
  const value = optional(parameters, name);
  if (!value) throw new OAuthError("invalid_request", `${name} is required.`);
  return value;
}

/**
 * A portal's tokens work nowhere else, so a client that wants them for somewhere else has been misled.
 * A query is ignored, as it is on the portal's URL.
 */
export function checkResource({ url }: ServedPortal, parameters: URLSearchParams): void {
  const isOurs = (resource: string): boolean => {
    const parsed = URL.parse(resource);
    if (parsed) parsed.search = "";
    return parsed?.href.replace(/\/$/, "") === url;
  };
  if (!parameters.getAll("resource").filter(Boolean).every(isOurs))
    throw new OAuthError("invalid_target", `The only resource here is ${url}.`);
}

/** The client keeps the encrypted value, so that an anonymous request writes nothing to the store. */
export function encryptForClient(portal: ServedPortal, purpose: Purpose, value: object): string {
  return encrypt(Buffer.from(portal.key, "base64url"), purpose, value);
}

export function decryptFromClient(portal: ServedPortal, purpose: Purpose, text: string): unknown {
  return decrypt(Buffer.from(portal.key, "base64url"), purpose, text);
}

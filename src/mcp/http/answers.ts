// What the routes of connections have in common.
import { matches } from "../../connections/secrets.ts";

export const NO_STORE = { "cache-control": "no-store" } as const;

export function jsonError(
  status: number,
  code: string,
  message: string,
  headers?: Record<string, string>,
): Response {
  return Response.json({ error: { code, message } }, { status, headers: { ...NO_STORE, ...headers } });
}

export function wrongMethod(allow: string): Response {
  return jsonError(405, "INVALID_REQUEST", `This route takes ${allow}.`, { allow });
}

export function unauthorized(message: string): Response {
  return jsonError(401, "UNAUTHORIZED", message, { "www-authenticate": "Bearer" });
}

export function bearsToken(request: Request, tokenHash: string): boolean {
  const token = /^Bearer +(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  return token !== undefined && matches(token, tokenHash);
}

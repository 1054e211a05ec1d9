// The JSON errors of every route that does not speak MCP.

export const NO_STORE = { "cache-control": "no-store" } as const;

export function jsonError(
  status: number,
  code: string,
  message: string,
  headers?: Record<string, string>,
): Response {
  return Response.json({ error: { code, message } }, { status, headers: { ...NO_STORE, ...headers } });
}

export function unauthorized(message: string, challenge = "Bearer"): Response {
  return jsonError(401, "UNAUTHORIZED", message, { "www-authenticate": challenge });
}

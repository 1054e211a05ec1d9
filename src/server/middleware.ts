// Checks that run before a route's handler.

import { hashOf, matchesHash, MIN_SECRET_LENGTH } from "../connections/secrets.ts";
import { FIELD, FIELD_FOR_KEY, foreignVariable, mayBeMeantForUs } from "../core/index.ts";
import { rpcError } from "../mcp/rpc-error.ts";
import { OptionError } from "../util/option-error.ts";
import { isOwnAddress } from "./address.ts";
import type { Middleware } from "./context.ts";
import { jsonError, unauthorized } from "./responses.ts";

const WRONG_HOST =
  "Host and Origin must match the server's public URL (--public-url), or be loopback if it has none. " +
  "--server-name adds a name for Host.";

const ROLE_IN_HEADER =
  "A link or a portal takes no role from a header. Remove the header, and use a connection or a portal " +
  "that has the role as its assume_group_id.";

export function rejectWhileDraining(draining: AbortSignal): Middleware {
  return async (_, next) =>
    draining.aborted ? rpcError(503, "The server is shutting down.", { "retry-after": "1" }) : next();
}

/** An `undefined` address stands for loopback. */
export function checkHost(
  addresses: readonly (URL | undefined)[],
  serverNames: readonly string[],
): Middleware {
  return async ({ req }, next) => {
    const isOwn = addresses.some((address) => isOwnAddress(req.raw, req.path, address, serverNames));
    return isOwn ? next() : rpcError(403, WRONG_HOST);
  };
}

/** Hono alone would respond to any other method with 404, and run a GET's handler for a HEAD. */
export function allowMethods(...methods: string[]): Middleware {
  const allow = methods.join(", ");
  return async ({ req }, next) =>
    methods.includes(req.method)
      ? next()
      : jsonError(405, "INVALID_REQUEST", `This route takes ${allow}.`, { allow });
}

/** Links and portals ignore other settings in headers. To ignore a role would give more access than was asked for. */
export const rejectRoleHeader: Middleware = async ({ req }, next) =>
  [...req.raw.headers].some(namesRole) ? rpcError(400, ROLE_IN_HEADER) : next();

function namesRole([name, value]: [string, string]): boolean {
  if (value === "" || !mayBeMeantForUs("env", name)) return false;
  return (FIELD_FOR_KEY.env(name) ?? foreignVariable(name)?.field) === FIELD.assumeGroupId;
}

export function requireAdmin(adminToken: string): Middleware {
  if (typeof adminToken !== "string" || adminToken.trim().length < MIN_SECRET_LENGTH)
    throw new OptionError("adminToken", `must have ${MIN_SECRET_LENGTH} characters or more.`);
  const tokenHash = hashOf(adminToken.trim());
  return async ({ req }, next) =>
    hasBearerToken(req.raw, tokenHash)
      ? next()
      : unauthorized("Send the admin token as Authorization: Bearer.");
}

export function hasBearerToken(request: Request, tokenHash: string): boolean {
  const token = /^Bearer +(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  return token !== undefined && matchesHash(token, tokenHash);
}

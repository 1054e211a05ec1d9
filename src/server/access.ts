// Decides who an MCP request acts as: the identity in its headers, or a stored connection.
import type { ConnectionRecord } from "../connections/records.ts";
import type { Internals } from "../connections/connections.ts";
import { actorFor } from "../connections/grants/authenticator.ts";
import { findLink } from "../connections/links/links.ts";
import { allowedByAll, type ToolSettings } from "../connections/portals/consent.ts";
import type { ConfigInput } from "../core/index.ts";
import { type Toolset, toolsetFor } from "../tools/toolset.ts";
import { ConfigParamsError } from "../normalize/index.ts";
import type { Actor } from "../pool/actor.ts";
import type { IdentityCache } from "../pool/identity-cache.ts";
import type { AppEnv, Middleware } from "./context.ts";
import { hasBearerToken } from "./middleware.ts";
import { jsonError, unauthorized } from "./responses.ts";

/** What the server offers to every caller. */
export interface ServerDefaults {
  readonly toolset: Toolset;
  readonly cache: IdentityCache;
  readonly config: ConfigInput["config"];
}

const NO_CREDENTIALS =
  "No credentials. Send a Databricks token as Authorization: Bearer or X-Databricks-Token, " +
  "or send X-Databricks-Client-Id and X-Databricks-Client-Secret.";

export function byHeaders(defaults: ServerDefaults): Middleware {
  return (context, next) => {
    const actor = (): Actor => actorOf(defaults, context.req.raw.headers);
    context.set("access", { toolset: defaults.toolset, actor });
    return next();
  };
}

function actorOf({ cache, config }: ServerDefaults, headers: Headers): Actor {
  try {
    return cache.actor({ config, env: headers });
  } catch (error) {
    if (!(error instanceof ConfigParamsError) || error.code !== "MISSING_CREDENTIALS") throw error;
    const { code, message, field } = error;
    // The library's message suggests environment variables or a profile, which an HTTP caller cannot use.
    if (!field) throw new ConfigParamsError(code, NO_CREDENTIALS);
    if (!headers.get("authorization")) throw error;
    const advice = "The Authorization header counts only when no other header begins an auth method.";
    throw new ConfigParamsError(code, `${message} ${advice}`, { field });
  }
}

/** The identity comes from the store alone. Neither headers nor the server's `config` can change it. */
export function byLink(defaults: ServerDefaults, stored: Internals): Middleware {
  return async (context, next) => {
    const found = await findLink(stored.records, context.req.param("token")!);
    if (!found) return jsonError(404, "NOT_FOUND", "This link does not exist, has expired or was revoked.");
    const { link, connection } = found;
    if (link.apiTokenHash && !hasBearerToken(context.req.raw, link.apiTokenHash)) {
      const challenge = context.req.header("authorization") ? 'Bearer error="invalid_token"' : undefined;
      return unauthorized("This link needs its API token, as Authorization: Bearer.", challenge);
    }

    const via = { linkId: link.id, connectionId: connection.id };
    context.set("access", { ...storedAccess(defaults, stored, link, connection), via });
    return next();
  };
}

/** A link or a portal offers only the tools that both it and the server allow. */
export function storedAccess(
  { toolset, cache: { limiter } }: ServerDefaults,
  stored: Internals,
  settings: ToolSettings,
  connection: ConnectionRecord,
): AppEnv["Variables"]["access"] {
  const { allowWrites, tags } = allowedByAll(toolset, settings);
  return {
    toolset: toolsetFor(allowWrites, tags),
    actor: () => ({ ...actorFor(stored, connection), limiter, retry: false }),
    connection,
  };
}

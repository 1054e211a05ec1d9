// Decides who an MCP request acts as: the identity in its headers, or a stored connection.
import type { ConnectionRecord } from "../connections/records.ts";
import type { Internals } from "../connections/connections.ts";
import { actorFor } from "../connections/grants/authenticator.ts";
import { findLink } from "../connections/links/links.ts";

import type { ConfigInput } from "../core/index.ts";
import type { Via } from "../tools/run.ts";
import type { ToolSelection } from "../tools/selection.ts";
import type { Toolbox } from "../tools/toolbox.ts";
import { type Remedies, USUAL_REMEDIES } from "../tools/toolkit/remedies.ts";
import { ConfigParamsError } from "../normalize/index.ts";
import type { Actor } from "../pool/actor.ts";
import type { IdentityCache } from "../pool/identity-cache.ts";
import { bothLimits } from "../pool/rate-limit.ts";
import { idsForLog } from "../connections/views.ts";
import type { AppEnv, Middleware } from "./context.ts";
import { hasBearerToken } from "./middleware.ts";
import { jsonError, unauthorized } from "./responses.ts";

/** What the server offers to every caller. */
export interface ServerDefaults {
  readonly toolbox: Toolbox;
  readonly cache: IdentityCache;
  readonly config: ConfigInput["config"];
}

/** What is said of a request's credentials. */
interface Wording {
  readonly noCredentials: string;
  readonly remedies: Remedies;
}

const FOR_HEADERS: Wording = {
  noCredentials:
    "No credentials. Send a Databricks token as Authorization: Bearer or X-Databricks-Token, " +
    "or send X-Databricks-Client-Id and X-Databricks-Client-Secret.",
  remedies: USUAL_REMEDIES,
};

// There the platform sets the headers, and the caller cannot.
const FOR_DATABRICKS_APPS: Wording = {
  noCredentials:
    "Databricks Apps forwarded no user token (X-Forwarded-Access-Token), so user authorization is off for this app.",
  remedies: {
    ...USUAL_REMEDIES,
    settings:
      "No argument can fix this. Ask the app's owner to turn on user authorization, with its scopes, and to restart the app.",
    scope:
      "Ask the app's owner to add it to the app's user authorization scopes, if Databricks Apps offers it. The user must then consent again.",
  },
};

export function byHeaders(defaults: ServerDefaults): Middleware {
  const toolset = defaults.toolbox.toolsetFor({});
  const { noCredentials, remedies } = process.env.DATABRICKS_APP_NAME ? FOR_DATABRICKS_APPS : FOR_HEADERS;
  return (context, next) => {
    const actor = (): Actor => actorOf(defaults, context.req.raw.headers, noCredentials);
    context.set("access", { toolset, actor, remedies });
    return next();
  };
}

function actorOf({ cache, config }: ServerDefaults, headers: Headers, noCredentials: string): Actor {
  try {
    return cache.actor({ config, env: headers });
  } catch (error) {
    if (!(error instanceof ConfigParamsError) || error.code !== "MISSING_CREDENTIALS") throw error;
    const { code, message, field } = error;
    // The library's message suggests environment variables or a profile, which an HTTP caller cannot use.
    if (!field) throw new ConfigParamsError(code, noCredentials);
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

    const via = { linkId: link.id, ...idsForLog(connection) };
    context.set("access", storedAccess(defaults, stored, connection, via, link));
    return next();
  };
}

/** A link or a portal offers only the tools that the server and all of `limits` allow. */
export function storedAccess(
  { toolbox, cache }: ServerDefaults,
  stored: Internals,
  connection: ConnectionRecord,
  via: Via,
  ...limits: ToolSelection[]
): AppEnv["Variables"]["access"] {
  return {
    toolset: toolbox.toolsetFor(via, ...limits),
    via,
    actor: () => ({
      ...actorFor(stored, connection),
      limiter: bothLimits(cache.limiter, stored.limiter),
      product: cache.network.product ?? stored.network.product,
      retry: false,
    }),
    connection,
  };
}

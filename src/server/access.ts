// Who an MCP request acts as: whoever its headers name, or a stored connection.
import type { Internals } from "../connections/index.ts";
import type { ConfigInput } from "../core/index.ts";
import { DEFAULT_TAGS, type Toolset, toolsetFor } from "../mcp/index.ts";
import type { IdentityCache } from "../pool/index.ts";
import type { Middleware } from "./context.ts";
import { bearsToken } from "./middleware.ts";
import { jsonError, unauthorized } from "./responses.ts";

/** What the server offers to every caller. */
export interface Offer {
  readonly toolset: Toolset;
  readonly cache: IdentityCache;
  readonly config: ConfigInput["config"];
}

export function byHeaders({ toolset, cache, config }: Offer): Middleware {
  return (context, next) => {
    context.set("access", { toolset, caller: () => cache.caller({ config, env: context.req.raw.headers }) });
    return next();
  };
}

/** Who it acts as comes from the store alone: no header and no baseline has a say. */
export function byLink({ toolset, cache: { limiter } }: Offer, stored: Internals): Middleware {
  return async (context, next) => {
    const found = await stored.links.find(context.req.param("token")!);
    if (!found) return jsonError(404, "NOT_FOUND", "This link does not exist, has expired or was revoked.");
    const { link, connection } = found;
    if (link.apiTokenHash && !bearsToken(context.req.raw, link.apiTokenHash))
      return unauthorized("This link needs its API token, as Authorization: Bearer.");
    const tags = toolset.tags.filter((tag) => (link.tags ?? DEFAULT_TAGS).includes(tag));
    context.set("access", {
      toolset: toolsetFor(toolset.allowWrites && link.allowWrites, tags),
      caller: () => ({ ...stored.callerFor(connection), limiter, retry: false }),
      connection,
    });
    return next();
  };
}

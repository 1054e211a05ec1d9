// The routes that a server has only when it is given connections.
import { type Connections, type Internals, internalsOf } from "../../connections/connections.ts";
import { ConnectionError } from "../../connections/error.ts";
import { hashOf, SHORTEST_SECRET } from "../../connections/secrets.ts";
import type { Caller } from "../../pool/api-call.ts";
import type { RateLimiter } from "../../pool/rate-limit.ts";
import type { Session } from "../server.ts";
import { type Toolset, toolsetFor } from "../tools/toolset.ts";
import { serveAdmin } from "./admin.ts";
import { bearsToken, jsonError, unauthorized } from "./answers.ts";
import { serveCallback, serveConnect } from "./sign-in-routes.ts";

/** What the server lends to a link. */
interface Host {
  readonly toolset: Toolset;
  readonly limiter: RateLimiter | undefined;
  serve(request: Request, session: Pick<Session, "toolset" | "caller">): Promise<Response>;
}

export class ConnectionRoutes {
  readonly #connections: Connections;
  readonly #internals: Internals;
  readonly #adminTokenHash: string | undefined;
  readonly #host: Host;

  constructor(connections: Connections, adminToken: string | undefined, host: Host) {
    if (
      adminToken !== undefined &&
      (typeof adminToken !== "string" || adminToken.trim().length < SHORTEST_SECRET)
    ) {
      throw new TypeError(`adminToken must have ${SHORTEST_SECRET} characters or more.`);
    }
    this.#connections = connections;
    this.#internals = internalsOf(connections);
    this.#adminTokenHash = adminToken && hashOf(adminToken.trim());
    this.#host = host;
  }

  get publicUrl(): URL {
    return this.#internals.publicUrl;
  }

  /** Nothing if `path` is none of these routes. */
  serve(request: Request, path: string): Promise<Response> | undefined {
    return this.#route(request, path)?.catch((error: unknown) => {
      if (error instanceof ConnectionError) return jsonError(error.status, error.code, error.message);
      throw error;
    });
  }

  #route(request: Request, path: string): Promise<Response> | undefined {
    const [, area, token = ""] = /^\/(\w+)(?:\/(.*))?$/.exec(path) ?? [];
    if (area === "mcp" && token) return this.#serveLink(request, token);
    if (area === "connect") return serveConnect(request, token, this.#internals);
    if (path === "/oauth/callback") return serveCallback(request, this.#internals);
    if (area === "admin" && this.#adminTokenHash)
      return serveAdmin(request, path, this.#connections, this.#adminTokenHash);
    return undefined;
  }

  /** Who it acts as comes from the store alone: no header and no baseline has a say. */
  async #serveLink(request: Request, token: string): Promise<Response> {
    const found = await this.#internals.links.find(token);
    if (!found) return jsonError(404, "NOT_FOUND", "This link does not exist, has expired or was revoked.");
    const { link, connection } = found;
    if (link.apiTokenHash && !bearsToken(request, link.apiTokenHash)) {
      return unauthorized("This link needs its API token, as Authorization: Bearer.");
    }
    const { toolset: server, limiter } = this.#host;
    const tags = server.tags.filter((tag) => link.tags?.includes(tag) ?? true);
    const caller = (): Caller => ({ ...this.#internals.callerFor(connection), limiter, retry: false });
    return this.#host.serve(request, {
      toolset: toolsetFor(server.allowWrites && link.allowWrites, tags),
      caller,
    });
  }
}

// A stored connection as an actor, whose tokens come from the store.
import { type Authenticator, bearer, type Credentials, refreshEarly } from "../../auth/index.ts";
import { buildConfig } from "../../config/index.ts";
import { mergeInput } from "../../core/index.ts";
import type { Actor } from "../../pool/actor.ts";
import { Api } from "../../pool/api.ts";
import type { ConnectionRecord, ConnectionSettings, GrantRecord } from "../records.ts";
import { ConnectionError } from "../../auth/connection-error.ts";
import { asRefreshable, type Granted } from "./status.ts";
import { hashOf } from "../secrets.ts";
import { readGrant } from "./stored-grants.ts";
import type { Context } from "../context.ts";

const USER_NAME_TIMEOUT_MS = 5000;

export function actorFor(context: Context, connection: ConnectionRecord | undefined): Actor {
  const active = asRefreshable(connection);
  context.oauth.checkHost(active);
  return createActor(context, active, new ConnectionAuthenticator(active.id, context));
}

/** A connection whose secret is due another try gets it now, so that it is rejected here if it is still broken. */
export async function activeActor(context: Context, id: string): Promise<Actor> {
  const connection = asRefreshable(await context.records.read("connections", id));
  return actorFor(
    context,
    connection.status === "active" ? connection : await context.refresher.refresh(connection),
  );
}

/** The name of the user whom new tokens are for, if their scopes let us ask. */
export async function fetchUserName(
  context: Context,
  app: ConnectionSettings & { readonly id: string },
  { accessToken }: GrantRecord,
): Promise<string | undefined> {
  const credentials = bearer(app.host, { accessToken, refreshAt: Infinity });
  const actor = createActor(context, app, { credentials: () => credentials, invalidate: () => false });
  const api = new Api(
    { ...actor, limiter: undefined, retry: false },
    AbortSignal.timeout(USER_NAME_TIMEOUT_MS),
  );
  const me = await api.call("iam.CurrentUser.me", {}).catch(() => undefined);
  return typeof me?.userName === "string" ? me.userName : undefined;
}

function createActor(
  { network, allowsHost, limiter }: Context,
  { id, host, workspaceId, assumeGroupId, warehouseId }: ConnectionSettings & { readonly id: string },
  authenticator: Authenticator,
): Actor {
  const settings = mergeInput({ config: { host, workspaceId, assumeGroupId, warehouseId } });
  return {
    config: buildConfig({ settings, source: "explicit" }, () => authenticator),
    authenticator,
    fingerprint: hashOf(id),
    network,
    allowsHost,
    product: network.product,
    limiter,
    retry: true,
  };
}

/** It reads the store for every call, so a deletion or another replica's refresh takes effect at once. */
class ConnectionAuthenticator implements Authenticator {
  readonly #id: string;
  readonly #context: Context;
  #rejectedToken: string | undefined;

  constructor(id: string, context: Context) {
    this.#id = id;
    this.#context = context;
  }

  async credentials(): Promise<Credentials> {
    const stored = asRefreshable(await readGrant(this.#context.records, this.#id));
    const { host, session } = await this.#withValidToken(stored);
    return bearer(host, { accessToken: session.accessToken, refreshAt: session.renewAt });
  }

  invalidate({ secrets: [token] }: Credentials): boolean {
    this.#rejectedToken = token;
    return true;
  }

  async #withValidToken(connection: Granted): Promise<Granted> {
    const { accessToken, renewAt, expiresAt } = connection.session;
    const { refresher } = this.#context;
    if (accessToken === this.#rejectedToken || connection.status !== "active") {
      const refreshed = await refresher.refresh(connection);
      // Databricks may give the same token again, which must not be refreshed on every later call.
      if (this.#rejectedToken === accessToken) this.#rejectedToken = undefined;
      return refreshed;
    }
    if (Date.now() < renewAt) return connection;
    return refreshEarly({
      current: connection,
      expiresAt,
      isBackingOff: refresher.isBackingOff(connection.id),
      refresh: () => refresher.refresh(connection),
      isFinal: (error) =>
        error instanceof ConnectionError && ["NOT_CONNECTED", "NOT_FOUND"].includes(error.code),
    });
  }
}

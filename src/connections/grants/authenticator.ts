// A stored connection as an actor, whose tokens come from the store.
import { type Authenticator, bearer, type Credentials } from "../../auth/index.ts";
import { buildConfig } from "../../config/index.ts";
import { mergeInput } from "../../core/index.ts";
import type { Actor } from "../../pool/actor.ts";
import { withTimeout } from "../../util/timeout.ts";
import { Api } from "../../pool/api.ts";
import type { ConnectionRecord, ConnectionSettings, GrantRecord } from "../records.ts";
import { ConnectionError } from "../../auth/connection-error.ts";
import { type ActiveConnection, asActive } from "./refresh.ts";
import { hashOf } from "../secrets.ts";
import { readGrant } from "./stored-grants.ts";
import type { Context } from "../context.ts";

// How long a call waits for a refresh while it has a token that still works.
const EARLY_REFRESH_WAIT_MS = 3000;
const USER_NAME_TIMEOUT_MS = 5000;

export function actorFor(context: Context, connection: ConnectionRecord | undefined): Actor {
  const active = asActive(connection);
  context.oauth.checkHost(active);
  return createActor(context, active, new ConnectionAuthenticator(active.id, context));
}

/** The name of the user whom new tokens are for, if their scopes let us ask. */
export async function fetchUserName(
  context: Context,
  app: ConnectionSettings & { readonly id: string },
  { accessToken }: GrantRecord,
): Promise<string | undefined> {
  const credentials = bearer(app.host, { accessToken, refreshAt: Infinity });
  const actor = createActor(context, app, { credentials: () => credentials, invalidate: () => false });
  const api = new Api({ ...actor, retry: false }, AbortSignal.timeout(USER_NAME_TIMEOUT_MS));
  const me = await api.call("iam.CurrentUser.me", {}).catch(() => undefined);
  return typeof me?.userName === "string" ? me.userName : undefined;
}

function createActor(
  { network, allowsHost }: Context,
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
    limiter: undefined,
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
    const stored = asActive(await readGrant(this.#context.records, this.#id));
    const { host, session } = await this.#withValidToken(stored);
    return bearer(host, { accessToken: session.accessToken, refreshAt: session.renewAt });
  }

  invalidate({ secrets: [token] }: Credentials): boolean {
    this.#rejectedToken = token;
    return true;
  }

  async #withValidToken(connection: ActiveConnection): Promise<ActiveConnection> {
    const { accessToken, renewAt, expiresAt } = connection.session;
    const isRejected = accessToken === this.#rejectedToken;
    const { refresher } = this.#context;
    const outlastsWait = Date.now() + EARLY_REFRESH_WAIT_MS <= expiresAt;
    const isUsable = Date.now() < renewAt || (outlastsWait && refresher.isBackingOff(connection.id));
    if (isUsable && !isRejected) return connection;

    const refreshing = refresher.refresh(connection);
    if (isRejected) {
      const refreshed = await refreshing;
      // Databricks may give the same token again, which must not be refreshed on every later call.
      if (this.#rejectedToken === accessToken) this.#rejectedToken = undefined;
      return refreshed;
    }
    const onTimeout = () => (Date.now() < expiresAt ? connection : refreshing);
    const waiting = outlastsWait
      ? withTimeout(refreshing, { ms: EARLY_REFRESH_WAIT_MS, onTimeout })
      : refreshing;
    return waiting.catch((error: unknown) => orStillValid(connection, error));
  }
}

/** While the old token is valid, an outage of the token endpoint does not fail a call. */
function orStillValid(connection: ActiveConnection, error: unknown): ActiveConnection {
  const isFinal =
    error instanceof ConnectionError && (error.code === "NOT_CONNECTED" || error.code === "NOT_FOUND");
  if (isFinal || Date.now() >= connection.session.expiresAt) throw error;
  return connection;
}

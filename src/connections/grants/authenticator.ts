// A stored connection as a caller, whose tokens come from the store.
import { type Authenticator, bearer, type Credentials } from "../../auth/index.ts";
import { buildConfig } from "../../config/index.ts";
import { mergeInput } from "../../core/index.ts";
import type { Caller } from "../../pool/api-call.ts";
import { withTimeout } from "../../util/timeout.ts";
import type { ConnectionRecord } from "../records.ts";
import { ConnectionError } from "../../storage/errors.ts";
import { type ActiveConnection, asActive } from "./refresh.ts";
import { hashOf } from "../secrets.ts";
import { readGrant } from "./stored-grants.ts";
import type { Context } from "../context.ts";

// How long a call waits for a refresh while it has a token that still works.
const EARLY_REFRESH_WAIT_MS = 3000;

export function callerFor(context: Context, connection: ConnectionRecord | undefined): Caller {
  const active = asActive(connection);
  context.oauth.checkHost(active);
  const { id, host, workspaceId, assumeGroupId, warehouseId } = active;
  const settings = mergeInput({ config: { host, workspaceId, assumeGroupId, warehouseId } });
  const authenticator = new ConnectionAuthenticator(id, context);
  return {
    config: buildConfig({ settings, readsConfigFile: false }, () => authenticator),
    authenticator,
    identity: hashOf(id),
    network: context.network,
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

import type { AccountClient, WorkspaceClient } from "@databricks/sdk-experimental";
import type { ConfigInput } from "../core/index.ts";
import { type ClientPoolStats, IdentityCache } from "./identity-cache.ts";
import type { ClientPoolOptions } from "./options.ts";
import { accountClient, workspaceClient } from "./sdk-internals.ts";

/** The SDK's clients, one per identity. */
export interface ClientPool extends AsyncDisposable {
  /** The client for these layers. It is synchronous, and throws what `createConfig` would. */
  workspace(input?: ConfigInput): WorkspaceClient;
  /** As `workspace`, for the account API. */
  account(input?: ConfigInput): AccountClient;
  stats(): ClientPoolStats;
  /** Waits for the calls in flight, then closes every socket. */
  close(): Promise<void>;
}

/**
 * Makes a pool. Keep one for the life of the service, and ask it for a client on every request.
 *
 * @example
 * ```ts
 * const pool = createClientPool({ rateLimit: { requests: 30, perSeconds: 1 } });
 * const { userName } = await pool.workspace({ env: request.headers }).currentUser.me();
 * ```
 */
export function createClientPool(options: ClientPoolOptions = {}): ClientPool {
  const cache = new IdentityCache(options);
  const close = (): Promise<void> => cache.close();
  return {
    workspace: (input = {}) => cache.get("workspace", input, workspaceClient),
    account: (input = {}) => cache.get("account", input, accountClient),
    stats: () => cache.stats(),
    close,
    [Symbol.asyncDispose]: close,
  };
}

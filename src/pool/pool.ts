import type { AccountClient, WorkspaceClient } from "@databricks/sdk-experimental";
import type { ConfigInput } from "../core/index.ts";
import { warnOfMisspeltOptions } from "../util/warnings.ts";
import type { Actor } from "./actor.ts";
import { createIdentity, type Identity } from "./identity/identity.ts";
import { type ClientPoolStats, IdentityCache } from "./identity-cache.ts";
import { type ClientPoolOptions, POOL_OPTION_NAMES } from "./options.ts";
import { accountClient, workspaceClient } from "./sdk-internals.ts";

/** The SDK's clients, one per identity. */
export interface ClientPool extends AsyncDisposable {
  /** The client for these layers. It is synchronous, and throws what `createConfig` would. */
  workspace(input?: ConfigInput): WorkspaceClient;
  /** As `workspace`, for the account API. */
  account(input?: ConfigInput): AccountClient;
  /** The same identity as `workspace` has, for clients other than the SDK. It rejects with what `workspace` throws. */
  identity(input?: ConfigInput): Promise<Identity>;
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
  warnOfMisspeltOptions("createClientPool", options, POOL_OPTION_NAMES);
  const cache = new IdentityCache(options);
  const close = (): Promise<void> => cache.close();
  const entryFor = (input: ConfigInput): WorkspaceEntry => cache.get("workspace", input, workspaceEntry);
  return {
    workspace: (input = {}) => entryFor(input).client,
    identity: async (input = {}) => {
      const entry = entryFor(input);
      return (entry.identity ??= await createIdentity(entry.actor));
    },
    account: (input = {}) => cache.get("account", input, accountClient),
    stats: () => cache.stats(),
    close,
    [Symbol.asyncDispose]: close,
  };
}

/** A client and an identity for the same settings share one cache entry. */
interface WorkspaceEntry {
  readonly actor: Actor;
  readonly client: WorkspaceClient;
  identity?: Identity;
}

function workspaceEntry(actor: Actor): WorkspaceEntry {
  return { actor, client: workspaceClient(actor) };
}

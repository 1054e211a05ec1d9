// What stands behind a client or an `Identity`.
import type { Config } from "@databricks/sdk-experimental";
import type { Authenticator, Credentials } from "../auth/index.ts";
import {
  awaitCredentials,
  DEFAULT_TIMEOUT_SECONDS,
  type Network,
  type Product,
  type SendOptions,
} from "../transport/index.ts";
import type { HostTest } from "../normalize/index.ts";
import { toTimerMs } from "../util/timeout.ts";
import type { Limiter } from "./rate-limit.ts";

/** One identity on one host, with everything needed to make calls as that identity. */
export interface Actor {
  readonly config: Config;
  readonly authenticator: Authenticator;
  /** A hash of the host and the credentials. Rate limits and socket quotas are counted by it. */
  readonly fingerprint: string;
  readonly network: Network;
  /** The service's `allowedHosts`. */
  readonly allowsHost: HostTest;
  readonly product: Product | undefined;
  readonly limiter: Limiter | undefined;
  readonly retry: boolean;
  /** Its process may be killed just after an interrupt, so it must learn at once what it would have to cancel. */
  readonly needsIdsAtOnce?: boolean;
}

/** Gets the actor's credentials without making an API call. */
export async function credentialsFor(actor: Actor): Promise<Credentials> {
  actor.network.assertOpen();
  const pending = Promise.resolve(actor.authenticator.credentials());
  return actor.network.starting.track(awaitCredentials(pending, sendOptionsOf(actor, undefined)));
}

export function sendOptionsOf(
  { config, network, product, fingerprint, retry }: Actor,
  signal: AbortSignal | undefined,
): SendOptions {
  return {
    network,
    product,
    owner: fingerprint,
    skipVerify: config.skipVerify === true,
    timeoutMs: toTimerMs(config.httpTimeoutSeconds || DEFAULT_TIMEOUT_SECONDS),
    retryBudgetMs: retry ? toTimerMs(config.retryTimeoutSeconds || DEFAULT_TIMEOUT_SECONDS) : 0,
    signal,
  };
}

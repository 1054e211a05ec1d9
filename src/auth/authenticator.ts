// The interface through which an API call gets its credentials.
import type { AuthType } from "../generated/config-params.ts";
import { type SendOptions, DEFAULT_TIMEOUT_SECONDS, type Network } from "../transport/index.ts";

const MAX_REFRESH_MARGIN_MS = 120_000;

/** Authentication headers, and the only origin that they may be sent to. */
export interface Credentials {
  readonly origin: string;
  readonly headers: Readonly<Record<string, string>>;
  /** Values to redact from errors. */
  readonly secrets: readonly string[];
  /** In milliseconds since 1970. */
  readonly refreshAt: number;
  /** When they stop working, if that is known. */
  readonly expiresAt?: number | undefined;
  readonly authType?: AuthType;
  /** Set if OAuth discovery found the account. */
  readonly accountId?: string | undefined;
}

export interface Authenticator {
  /** Returns synchronously while the cached credentials are fresh. */
  credentials(): Credentials | Promise<Credentials>;
  /** Drops credentials that Databricks rejected, and returns whether a retry could get new ones. */
  invalidate(rejected: Credentials): boolean | Promise<boolean>;
}

export function bearer(
  origin: string,
  {
    accessToken,
    refreshAt,
    expiresAt,
  }: Pick<Credentials, "refreshAt" | "expiresAt"> & { accessToken: string },
): Credentials {
  return {
    origin,
    headers: { authorization: `Bearer ${accessToken}` },
    secrets: [accessToken],
    refreshAt,
    expiresAt,
  };
}

/** When to refresh a token: shortly before it expires. */
export function refreshTime(expiresAt: number): number {
  return expiresAt - Math.min(MAX_REFRESH_MARGIN_MS, (expiresAt - Date.now()) / 2);
}

/** Many callers share one token request, so it uses the default timeouts and not those of any caller. */
export function authSendOptions(network: Network, retry: boolean, skipVerify = false): SendOptions {
  const timeoutMs = DEFAULT_TIMEOUT_SECONDS * 1000;
  return {
    network,
    product: network.product,
    skipVerify,
    timeoutMs,
    retryBudgetMs: retry ? timeoutMs : 0,
    signal: network.signal,
  };
}

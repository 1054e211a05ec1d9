// What every way to sign in gives a call.
import type { HostTest } from "../normalize/index.ts";
import { type Channel, DEFAULT_TIMEOUT_SECONDS, type Network } from "../transport/index.ts";
import type { Tokens } from "./oauth.ts";

/** The headers come with the one origin that they may be sent to. */
export interface Credentials {
  readonly origin: string;
  readonly headers: Readonly<Record<string, string>>;
  /** What no error may repeat. */
  readonly secrets: readonly string[];
  /** In milliseconds since 1970. */
  readonly renewAt: number;
}

export interface Authenticator {
  /** Without a promise while the last ones are fresh. */
  credentials(): Credentials | Promise<Credentials>;
  /** Takes note that Databricks refused them, and says whether others can be had. */
  discard(refused: Credentials): boolean;
}

export interface AuthContext {
  readonly network: Network;
  readonly retry: boolean;
  readonly scope: string;
  readonly allowsEndpoint: HostTest;
}

export function bearer(
  origin: string,
  { accessToken, renewAt }: Pick<Tokens, "accessToken" | "renewAt">,
): Credentials {
  return { origin, headers: { authorization: `Bearer ${accessToken}` }, secrets: [accessToken], renewAt };
}

/** A sign-in serves many callers, so it runs on no one caller's timeouts. */
export function signInChannel(network: Network, retry: boolean, skipVerify = false): Channel {
  const timeoutMs = DEFAULT_TIMEOUT_SECONDS * 1000;
  const dispatcher = network.dispatcher(skipVerify);
  return { dispatcher, timeoutMs, retryBudgetMs: retry ? timeoutMs : 0, signal: network.signal };
}

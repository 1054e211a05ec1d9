// One API call: counted, signed, sent, and renewed once if its token is refused.
import type { Config } from "@databricks/sdk-experimental";
import type { Authenticator } from "../auth/index.ts";
import {
  type Answer,
  awaitSignIn,
  type Body,
  type Channel,
  DEFAULT_TIMEOUT_SECONDS,
  isStream,
  type Network,
  readError,
  safePath,
  send,
  toDelay,
} from "../transport/index.ts";
import type { RateLimiter } from "./rate-limit.ts";

/** One identity on one host, with all that it takes to call as it. */
export interface Caller {
  readonly config: Config;
  readonly authenticator: Authenticator;
  /** A digest of who calls, which the rate limit counts by. */
  readonly identity: string;
  readonly network: Network;
  readonly limiter: RateLimiter | undefined;
  readonly retry: boolean;
}

export interface ApiCall {
  readonly method: string;
  readonly path: string;
  /** Escaped, without the `?`. */
  readonly query: string;
  /** With lower-case names. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Body | undefined;
  readonly streams?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** The answer if it is a success. Any other is thrown as an `ApiError`. */
export async function callApi(caller: Caller, call: ApiCall): Promise<Answer> {
  const { network, limiter, identity } = caller;
  const path = safePath(call.path) + (call.query && `?${call.query}`);
  network.assertOpen();
  network.calls.begin();
  try {
    if (limiter) await limiter.spend(identity);
    const answer = await sendSigned(caller, call, path);
    if (answer.streamed) void network.calls.track(answer.streamed);
    return answer;
  } finally {
    network.calls.end();
  }
}

async function sendSigned(caller: Caller, call: ApiCall, path: string): Promise<Answer> {
  const { method, body, streams, signal } = call;
  let channel = channelOf(caller, signal);
  for (let mayRenew = !isStream(body); ; mayRenew = false) {
    const pending = caller.authenticator.credentials();
    const credentials = pending instanceof Promise ? await awaitSignIn(pending, channel) : pending;
    const { origin, secrets } = credentials;
    const headers = { ...call.headers, ...credentials.headers };
    const sentAt = performance.now();
    const answer = await send(channel, { origin, path, method, headers, body, streams });
    if (answer.status < 300) return answer;
    // A 401 means that nothing was done, so even a POST may go again.
    const isRenewable = answer.status === 401 && caller.authenticator.discard(credentials);
    if (!isRenewable || !mayRenew) throw readError(answer, origin, secrets);
    channel = { ...channel, retryBudgetMs: channel.retryBudgetMs - (performance.now() - sentAt) };
  }
}

function channelOf({ config, network, retry }: Caller, signal: AbortSignal | undefined): Channel {
  return {
    dispatcher: network.dispatcher(config.skipVerify === true),
    timeoutMs: timeoutOf(config.httpTimeoutSeconds),
    retryBudgetMs: retry ? timeoutOf(config.retryTimeoutSeconds) : 0,
    signal,
  };
}

/** A profile gives its numbers as text. */
function timeoutOf(seconds: number | string | undefined): number {
  return toDelay(Number(seconds) > 0 ? Number(seconds) : DEFAULT_TIMEOUT_SECONDS);
}

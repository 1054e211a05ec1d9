// When a request is sent again, and when it is not.
import { setTimeout as sleep } from "node:timers/promises";
import { cancelled, TransportError } from "./errors.ts";
import { type Answer, exchange, isStream, type Outgoing, type Timeout } from "./exchange.ts";
import type { Network } from "./network.ts";
import { retryAfterSeconds } from "./read-answer.ts";

export const DEFAULT_TIMEOUT_SECONDS = 60;

const MAX_RESENDS = 2;
const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 10_000;
const RESETS = new Set(["ECONNRESET", "EPIPE", "UND_ERR_SOCKET", "UND_ERR_RES_CONTENT_LENGTH_MISMATCH"]);

/** How one caller's requests travel. */
export interface Channel extends Timeout {
  readonly network: Network;
  readonly skipVerify: boolean;
  /** How long a 429 or 503 may be waited out. */
  readonly retryBudgetMs: number;
}

/** The last answer, whatever its status. */
export async function send(channel: Channel, request: Outgoing): Promise<Answer> {
  const deadline = performance.now() + channel.retryBudgetMs;
  const dispatcher = await channel.network.dispatcher(channel.skipVerify);
  for (let attempt = 0, resends = 0; ; attempt++) {
    let answer: Answer;
    try {
      answer = await exchange(dispatcher, request, channel);
    } catch (error) {
      if (maySendAgain(request, error) && resends++ < MAX_RESENDS) continue;
      throw error;
    }
    // A stream has been read by now, and cannot be read again.
    if ((answer.status !== 429 && answer.status !== 503) || isStream(request.body)) return answer;

    const waitMs = (retryAfterSeconds(answer) ?? 0) * 1000 || backoffMs(attempt);
    if (performance.now() + waitMs > deadline) return answer;
    await sleep(waitMs, undefined, { signal: channel.signal }).catch(() => Promise.reject(cancelled()));
  }
}

/** A server may close a kept socket just as it is used. Any other verb might have taken effect. */
function maySendAgain({ method }: Outgoing, error: unknown): boolean {
  return (method === "GET" || method === "HEAD") && error instanceof TransportError && RESETS.has(error.code);
}

function backoffMs(attempt: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** attempt, LONGEST_BACKOFF_MS) * (0.5 + Math.random() / 2);
}

// The retry policy. A 429 or 503 is retried with backoff, and so is a read that meets a transient error. A read whose
// socket was reset is sent again at once. pool/api-call.ts retries after a rejected token.
import { setTimeout as sleep } from "node:timers/promises";
import { TransportError } from "./errors.ts";
import { cancelled } from "../util/cancelled.ts";
import { exchange, type Sender } from "./exchange.ts";
import { type HttpResponse, isStream, type HttpRequest } from "./messages.ts";
import type { Product } from "./network-options.ts";
import { retryAfterSeconds } from "./read-response.ts";

export const DEFAULT_TIMEOUT_SECONDS = 60;

const MAX_RESENDS = 2;
const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 10_000;
const RESET_CODES = new Set(["ECONNRESET", "EPIPE", "UND_ERR_SOCKET", "UND_ERR_RES_CONTENT_LENGTH_MISMATCH"]);
// The Go SDK's list: a cluster or its workers are not ready yet, or SCIM throttles with a 500.
const TRANSIENT_ERROR =
  /ClusterNotReadyException|UnknownWorkerEnvironmentException|does not have any associated worker environments|There is no worker environment with id|Unknown worker environment|worker env .{1,200} not found|REQUEST_LIMIT_EXCEEDED/;

/** How one caller's requests are sent. */
export interface SendOptions extends Sender {
  readonly skipVerify: boolean;
  /** Named at the start of the `User-Agent`. */
  readonly product: Product | undefined;
  /** How long to keep retrying after transient errors. */
  readonly retryBudgetMs: number;
}

export async function sendOnce(options: SendOptions, request: HttpRequest): Promise<HttpResponse> {
  const { network, skipVerify, product } = options;
  const dispatch = await network.dispatchTo(request.origin, skipVerify);
  return exchange(dispatch, product ? withProduct(request, product) : request, options);
}

function withProduct(request: HttpRequest, { token }: Product): HttpRequest {
  const given = request.headers["user-agent"] ?? "";
  // An SDK client has named it already.
  if (given.split(" ", 1)[0] === token) return request;
  return { ...request, headers: { ...request.headers, "user-agent": `${token} ${given}`.trimEnd() } };
}

/** Sends with retries, and returns the last response whatever its status. */
export async function send(options: SendOptions, request: HttpRequest): Promise<HttpResponse> {
  const deadline = performance.now() + options.retryBudgetMs;
  for (let attempt = 0, resends = 0; ; attempt++) {
    let response: HttpResponse;
    try {
      response = await sendOnce(options, request);
    } catch (error) {
      if (isRetryableReset(request, error) && resends++ < MAX_RESENDS) continue;
      throw error;
    }
    if (!isRetryable(request, response)) return response;

    const waitMs = (retryAfterSeconds(response) ?? 0) * 1000 || backoffMs(attempt);
    if (performance.now() + waitMs > deadline) return response;
    await sleep(waitMs, undefined, { signal: options.signal }).catch(() => Promise.reject(cancelled()));
  }
}

/** A server may close a keep-alive socket just as it is reused. A write is not retried, since it might have taken effect. */
function isRetryableReset(request: HttpRequest, error: unknown): boolean {
  return isReadOnly(request) && error instanceof TransportError && RESET_CODES.has(error.code);
}

function isRetryable(request: HttpRequest, { status, body }: HttpResponse): boolean {
  if (status === 503 && request.startsWork) return false;
  // A streamed request body has been consumed by now, and cannot be sent again.
  if (status === 429 || status === 503) return !isStream(request.body);
  // An error's text does not prove that a write had no effect: it may quote the statement that it ran.
  return status >= 400 && isReadOnly(request) && TRANSIENT_ERROR.test(body.toString("utf8", 0, 10_000));
}

function isReadOnly({ method }: HttpRequest): boolean {
  return method === "GET" || method === "HEAD";
}

export function backoffMs(attempt: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** attempt, MAX_BACKOFF_MS) * (0.5 + Math.random() / 2);
}

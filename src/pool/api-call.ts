// The one way to send a request as an identity. SDK clients, `identity.fetch`, SQL and the tools all come through here.
import type { Credentials } from "../auth/index.ts";
import {
  awaitCredentials,
  type HttpRequest,
  type HttpResponse,
  isStream,
  readError,
  safePath,
  send,
  type SendOptions,
} from "../transport/index.ts";
import { isAmbiguousStatus, isInvalidTokenError } from "../util/invalid-token.ts";
import { type Actor, sendOptionsOf } from "./actor.ts";

/** A request without its origin, which comes with the credentials. Header names must be in lower case. */
export interface Unsigned extends Omit<HttpRequest, "origin"> {
  /** For a `User-Agent` that names the auth method, which is known only once there are credentials. */
  readonly userAgent?: ((credentials: Credentials) => string) | undefined;
  /** It goes to the account API, and so names no workspace. */
  readonly isForAccount?: boolean | undefined;
}

export interface ApiCall extends Unsigned {
  /** Escaped, without the `?`, and not part of `path`. */
  readonly query: string;
  readonly signal?: AbortSignal | undefined;
}

interface Sending {
  readonly request: Unsigned;
  /** What to send after a rejected token has been refreshed. There is none if the body can be read only once. */
  readonly resend: Unsigned | undefined;
  readonly options: SendOptions;
  /** Its response to a 400 or 403 must have at least the start of the body in `body`. */
  readonly transport: typeof send;
}

interface Sent {
  readonly response: HttpResponse;
  readonly credentials: Credentials;
}

const credentialsErrors = new WeakSet<object>();

/** Whether a call failed because its authenticator gave no credentials, so that Databricks did not act on it. */
export function isCredentialsError(error: unknown): boolean {
  return error instanceof Error && credentialsErrors.has(error);
}

/** Resolves to a successful response. Any other response is thrown as an `ApiError`. */
export async function callApi(actor: Actor, call: ApiCall): Promise<HttpResponse> {
  const request = { ...call, path: safePath(call.path) + (call.query && `?${call.query}`) };
  const { response, credentials } = await sendAs(actor, {
    request,
    resend: isStream(call.body) ? undefined : request,
    options: sendOptionsOf(actor, call.signal),
    transport: send,
  });
  if (response.status < 300) return response;
  throw readError(response, credentials.origin, credentials.secrets);
}

/** Sends against the actor's rate limit. Closing the pool waits for the request, and for its response's stream. */
export async function sendAs(actor: Actor, sending: Sending): Promise<Sent> {
  const { network, limiter, fingerprint } = actor;
  network.assertOpen();
  network.calls.begin();
  try {
    if (limiter) await limiter.consume(fingerprint);
    const sent = await sendAuthenticated(actor, sending);
    if (sent.response.streamEnded) void network.calls.track(sent.response.streamEnded);
    return sent;
  } finally {
    network.calls.end();
  }
}

async function sendAuthenticated(
  actor: Actor,
  { request, resend, options, transport }: Sending,
): Promise<Sent> {
  const pending = actor.authenticator.credentials();
  const credentials =
    pending instanceof Promise
      ? await awaitCredentials(pending.catch(markAsCredentialsError), options)
      : pending;
  const { origin } = credentials;
  const sentAt = performance.now();
  const response = await transport(options, {
    ...request,
    origin,
    headers: headersFor(actor, request, credentials),
  });

  const mayRejectToken = response.status === 401 || isAmbiguousStatus(response.status);
  const isRejected = mayRejectToken && isInvalidTokenError(readError(response, origin, credentials.secrets));
  const canRefresh = isRejected && (await actor.authenticator.invalidate(credentials));
  // Databricks does nothing with a request that it rejects with 401 or 403, so even a POST is safe to send again.
  // A 400 may come from a service that has begun the work.
  const isSafeToResend = response.status !== 400 || request.method === "GET" || request.method === "HEAD";
  if (!canRefresh || !resend || !isSafeToResend) return { response, credentials };

  void response.stream?.cancel().catch(() => undefined);
  const retryBudgetMs = options.retryBudgetMs - (performance.now() - sentAt);
  return sendAuthenticated(actor, {
    request: resend,
    resend: undefined,
    options: { ...options, retryBudgetMs },
    transport,
  });
}

/** Adds the headers that every request has. */
function headersFor({ config }: Actor, request: Unsigned, credentials: Credentials): Record<string, string> {
  const headers = { ...request.headers, ...credentials.headers };
  // A unified host serves many workspaces, and routes by this.
  if (config.workspaceId && !request.isForAccount) headers["x-databricks-workspace-id"] = config.workspaceId;
  if (request.userAgent) headers["user-agent"] ??= request.userAgent(credentials);
  return headers;
}

export function markAsCredentialsError(error: unknown): never {
  if (error instanceof Error) credentialsErrors.add(error);
  throw error;
}

// The standard `fetch` on the pool's transport, with one identity's credentials. It differs from an API call on purpose:
// it checks the origin, waits longer, returns errors as responses, and leaves retries to the library that calls it.
import { setMaxListeners } from "node:events";
import {
  type HttpRequest,
  type HttpResponse,
  isStream,
  RateLimitError,
  sendOnce,
  type SendOptions,
  TRANSPORT_HEADERS,
} from "../../transport/index.ts";
import { isAmbiguousStatus } from "../../util/invalid-token.ts";
import { type Actor, sendOptionsOf } from "../actor.ts";
import { sendAs } from "../api-call.ts";
import { decodedBody, peek, toFetchError, toResponse } from "./response.ts";

// As in Node's own fetch. A model may take minutes to send its first byte.
const DEFAULT_TIMEOUT_MS = 300_000;

export function authenticatedFetch(
  actor: Actor,
  host: string,
): (input: string | URL | Request, init?: RequestInit) => Promise<Response> {
  return async (input, init) => {
    const given = typeof input === "string" || input instanceof URL ? undefined : input;
    const url = new URL(given ? given.url : (input as string | URL), host);
    // Comparing origins would let through a user name, and a blob: URL.
    if (!url.href.startsWith(`${host}/`))
      throw new TypeError(
        `This identity's fetch sends requests only to ${host}, and takes no user name in a URL.`,
      );

    const signal = (init?.signal === undefined ? given?.signal : init.signal) ?? undefined;
    signal?.throwIfAborted();
    // Node warns of a leak when more than ten requests share a signal. Its own fetch raises the limit too.
    if (signal instanceof AbortSignal) setMaxListeners(0, signal);

    // Both attempts are built before the first await, since the caller may then reuse `init` for another identity.
    const settings: RequestInit = init instanceof Request ? init : { ...init, duplex: "half", signal: null };
    const build = (): HttpRequest => toHttpRequest(new Request(given ?? url, settings), url, init?.body);
    const request = build();
    const canReopen = init?.body instanceof Blob || init?.body instanceof FormData;
    const inMemory = isStream(request.body) ? undefined : request;
    const resend = canReopen ? build() : inMemory;
    try {
      const options = sendOptionsOf(actor, signal);
      const { response } = await sendAs(actor, {
        request,
        resend,
        options: actor.config.httpTimeoutSeconds ? options : { ...options, timeoutMs: DEFAULT_TIMEOUT_MS },
        transport: (...args) => sendTo(host, ...args),
      });
      return toResponse(request, response);
    } catch (error) {
      if (!(error instanceof RateLimitError)) throw toFetchError(error, signal);
      const body = { error_code: error.errorCode, message: error.message };
      return Response.json(body, { status: 429, headers: error.headers });
    }
  };
}

/** Sends once, and only to `host`. The response's stream is decoded. */
async function sendTo(host: string, options: SendOptions, request: HttpRequest): Promise<HttpResponse> {
  if (request.origin !== host)
    throw new TypeError(`The credentials are now for ${request.origin}. Get a new identity.`);
  const received = await sendOnce(options, request);
  const stream = decodedBody(received, options.signal);
  if (!isAmbiguousStatus(received.status)) return { ...received, stream };
  const { start, whole } = await peek(stream);
  return { ...received, body: start, stream: whole };
}

function toHttpRequest(request: Request, url: URL, given: RequestInit["body"]): HttpRequest {
  const headers: Record<string, string> = {
    accept: "*/*",
    // A range of compressed bytes could not be decoded.
    "accept-encoding": request.headers.has("range") ? "identity" : "gzip, br",
    "user-agent": "dbx-tools-config",
    ...Object.fromEntries(request.headers),
  };
  for (const name of TRANSPORT_HEADERS) delete headers[name];
  if (given instanceof Blob) headers["content-length"] = String(given.size);
  const { origin, pathname, search } = url;
  const body = wholeBody(given) ?? request.body ?? undefined;
  return { origin, path: pathname + search, method: request.method, headers, body, streamResponse: "always" };
}

/** A copy of a body that is already in memory. It is sent with a Content-Length, and can be sent twice. */
function wholeBody(body: RequestInit["body"]): string | Uint8Array | undefined {
  if (typeof body === "string" || body instanceof URLSearchParams) return body.toString();
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  return body instanceof ArrayBuffer ? new Uint8Array(body.slice(0)) : undefined;
}

// Sends requests through a user's `fetch`, in place of our sockets. Timeouts, quotas and retries stay as they are.
import type { IncomingHttpHeaders } from "node:http";
import type { Dispatch, Receiver, Socket } from "./dispatch.ts";
import { type HttpRequest, isStream } from "./messages.ts";

/** The standard `fetch`, or a function that behaves like it. */
export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

export function dispatchThrough(fetch: Fetch): Dispatch {
  return (request, receiver) => {
    const transfer = new Transfer();
    receiver.onRequestStart(transfer);
    relay(fetch, request, receiver, transfer).catch((error: unknown) =>
      receiver.onResponseError(transfer, describe(error)),
    );
  };
}

async function relay(
  fetch: Fetch,
  request: HttpRequest,
  receiver: Receiver,
  transfer: Transfer,
): Promise<void> {
  const { origin, path, method, headers, body } = request;
  const { signal } = transfer;
  const response = await fetch(origin + path, {
    method,
    headers,
    ...(isStream(body) ? { body: ReadableStream.from(asBytes(body)), duplex: "half" } : { body }),
    redirect: "manual",
    signal,
  });
  const reader = response.body?.getReader() as ReadableStreamDefaultReader<Uint8Array> | undefined;
  const cancel = (): void => void reader?.cancel().catch(() => undefined);
  if (signal.aborted) return cancel();
  signal.addEventListener("abort", cancel);
  if (response.redirected)
    throw new FetchFault("the fetch option followed a redirect; pass it the whole of init");

  receiver.onResponseStart(transfer, response.status, headersOf(response));
  for (;;) {
    await transfer.resumed;
    const chunk = (await reader?.read())?.value;
    if (!chunk) return receiver.onResponseEnd();
    receiver.onResponseData(transfer, Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength));
  }
}

class Transfer implements Socket {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  /** Set while it is paused. */
  resumed: Promise<void> | undefined;
  #wake: (() => void) | undefined;

  pause(): void {
    this.resumed ??= new Promise((resolve) => (this.#wake = resolve));
  }

  resume(): void {
    this.resumed = undefined;
    this.#wake?.();
  }

  abort(): void {
    this.#controller.abort();
    this.resume();
  }
}

async function* asBytes(body: AsyncIterable<Uint8Array | string>): AsyncGenerator<Uint8Array> {
  for await (const chunk of body) yield typeof chunk === "string" ? Buffer.from(chunk) : chunk;
}

/** `fetch` has already decompressed the body, so the headers that describe its compressed form are dropped. */
function headersOf({ headers }: Response): IncomingHttpHeaders {
  const { "content-encoding": encoding, "content-length": length, ...others } = Object.fromEntries(headers);
  return encoding || length === undefined ? others : { ...others, "content-length": length };
}

class FetchFault extends Error {}

/** Keeps only the code, since another library's message may quote the URL, and a link's URL is a secret. */
function describe(error: unknown): Error {
  if (error instanceof FetchFault) return error;
  const { code, cause } = Object(error) as { code?: unknown; cause?: { code?: unknown } };
  return Object.assign(new Error("the fetch option rejected"), { code: cause?.code ?? code });
}

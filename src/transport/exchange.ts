// One request and its answer. undici's own timeouts leave out queueing, connecting and uploading; this one does not.
import type { IncomingHttpHeaders } from "node:http";
import { ReadableStream, type ReadableStreamDefaultController } from "node:stream/web";
import type { Dispatcher } from "undici";
import { cancelled, TransportError } from "./errors.ts";

const MAX_BUFFERED_BYTES = 256 << 20;
const STREAM_BUFFER_BYTES = 256 << 10;
const NO_BYTES = Buffer.alloc(0);

export type Body = string | Uint8Array | AsyncIterable<Uint8Array | string>;

export interface Outgoing {
  readonly origin: string;
  /** Escaped, and with its query. */
  readonly path: string;
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body?: Body | undefined;
  /** A successful answer comes as a stream. */
  readonly streams?: boolean | undefined;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Empty if there is a `stream`. */
  readonly body: Buffer;
  readonly stream?: ReadableStream<Uint8Array>;
  /** Resolves once the `stream` has ended, in whatever way. */
  readonly streamed?: Promise<void>;
}

export interface Timeout {
  /** How long nothing may move. */
  readonly timeoutMs: number;
  readonly signal?: AbortSignal | undefined;
}

export function isStream(body: unknown): body is AsyncIterable<Uint8Array | string> {
  return typeof body === "object" && body !== null && Symbol.asyncIterator in body;
}

export function exchange(dispatcher: Dispatcher, request: Outgoing, timeout: Timeout): Promise<Answer> {
  if (timeout.signal?.aborted) return Promise.reject(cancelled());
  return new Promise((resolve, reject) => new Exchange(request, timeout, resolve, reject).start(dispatcher));
}

class Exchange implements Dispatcher.DispatchHandler {
  readonly #request: Outgoing;
  readonly #timeout: Timeout;
  readonly #resolve: (answer: Answer) => void;
  readonly #reject: (error: Error) => void;
  readonly #timer: NodeJS.Timeout;
  readonly #onAbort = (): void => this.#fail(cancelled());
  readonly #chunks: Buffer[] = [];
  #bytes = 0;
  #status = 0;
  #headers: IncomingHttpHeaders = {};
  #isOver = false;
  #socket: Dispatcher.DispatchController | undefined;
  #reader: ReadableStreamDefaultController<Uint8Array> | undefined;
  #onStreamed: (() => void) | undefined;

  constructor(
    request: Outgoing,
    timeout: Timeout,
    resolve: (answer: Answer) => void,
    reject: (error: Error) => void,
  ) {
    this.#request = request;
    this.#timeout = timeout;
    this.#resolve = resolve;
    this.#reject = reject;
    this.#timer = setTimeout(() => {
      const seconds = timeout.timeoutMs / 1000;
      this.#fail(this.#error(`timed out: nothing moved for ${seconds} s (httpTimeoutSeconds)`, "ETIMEDOUT"));
    }, timeout.timeoutMs);
    timeout.signal?.addEventListener("abort", this.#onAbort);
  }

  start(dispatcher: Dispatcher): void {
    const { origin, path, method, headers, body } = this.#request;
    try {
      // undici takes any async iterable, though its types do not say so.
      const paced = (isStream(body) ? this.#upload(body) : body) as Dispatcher.DispatchOptions["body"];
      dispatcher.dispatch(
        { origin, path, method, headers, body: paced, headersTimeout: 0, bodyTimeout: 0 },
        this,
      );
    } catch (error) {
      this.onResponseError(undefined, error as Error);
    }
  }

  onRequestStart(socket: Dispatcher.DispatchController): void {
    this.#socket = socket;
    if (this.#isOver) socket.abort(cancelled());
  }

  onResponseStart(socket: Dispatcher.DispatchController, status: number, headers: IncomingHttpHeaders): void {
    if (status < 200 || this.#isOver) return;
    this.#timer.refresh();
    this.#status = status;
    this.#headers = headers;
    if (!this.#request.streams || status >= 300) return;

    const stream = new ReadableStream<Uint8Array>(
      {
        start: (reader) => void (this.#reader = reader),
        pull: () => {
          if (this.#isOver) return;
          this.#timer.refresh();
          socket.resume();
        },
        cancel: () => this.#fail(cancelled()),
      },
      { highWaterMark: STREAM_BUFFER_BYTES, size: (chunk) => chunk.byteLength },
    );
    const streamed = new Promise<void>((resolve) => (this.#onStreamed = resolve));
    this.#resolve({ status, headers, body: NO_BYTES, stream, streamed });
  }

  onResponseData(socket: Dispatcher.DispatchController, chunk: Buffer): void {
    if (this.#isOver) return;
    this.#timer.refresh();
    if (this.#reader) {
      this.#reader.enqueue(chunk);
      if ((this.#reader.desiredSize ?? 0) <= 0) socket.pause();
    } else if ((this.#bytes += chunk.length) <= MAX_BUFFERED_BYTES) {
      this.#chunks.push(chunk);
    } else {
      this.#fail(this.#error(`got an answer of over ${MAX_BUFFERED_BYTES >> 20} MiB`, "ANSWER_TOO_LARGE"));
    }
  }

  onResponseEnd(): void {
    if (!this.#finish()) return;
    if (this.#reader) this.#reader.close();
    else this.#resolve({ status: this.#status, headers: this.#headers, body: Buffer.concat(this.#chunks) });
  }

  onResponseError(_socket: unknown, error: Error & { code?: unknown }): void {
    const code = typeof error.code === "string" ? error.code : "EFAILED";
    // A new error as the cause, since a parser's error carries the bytes that it choked on.
    const cause = Object.assign(new Error(error.message), { code });
    this.#fail(this.#error(`failed: ${error.message || "could not connect"} (${code})`, code, { cause }));
  }

  async *#upload(body: AsyncIterable<Uint8Array | string>): AsyncIterable<Uint8Array | string> {
    for await (const chunk of body) {
      if (this.#isOver) return;
      this.#timer.refresh();
      yield chunk;
    }
  }

  #error(problem: string, code: string, options?: ErrorOptions): TransportError {
    const { method, origin } = this.#request;
    return new TransportError(
      `A ${method} to ${origin} ${problem}.`,
      code,
      this.#socket !== undefined,
      options,
    );
  }

  #fail(error: Error): void {
    if (!this.#finish()) return;
    if (this.#reader) this.#reader.error(error);
    else this.#reject(error);
    this.#socket?.abort(error);
  }

  /** True the first time. */
  #finish(): boolean {
    if (this.#isOver) return false;
    this.#isOver = true;
    clearTimeout(this.#timer);
    this.#timeout.signal?.removeEventListener("abort", this.#onAbort);
    this.#onStreamed?.();
    return true;
  }
}

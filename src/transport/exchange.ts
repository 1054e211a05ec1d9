// Sends one request, once, and holds its socket until the response has been read, times out or is cancelled.
// undici's own timeouts leave out queueing, connecting and uploading; this one does not.
import type { IncomingHttpHeaders } from "node:http";
import type { Dispatch, Receiver, Socket } from "./dispatch.ts";
import { withCertificateAdvice } from "./advice.ts";
import type { BodyReader, BodySource } from "./body-reader.ts";
import { bufferBody } from "./buffered-body.ts";
import { TransportError } from "./errors.ts";
import { cancelled } from "../util/cancelled.ts";
import { type HttpResponse, isStream, type HttpRequest, type Timeout } from "./messages.ts";
import type { Network } from "./network.ts";
import type { Permit } from "../util/fair-semaphore.ts";
import { streamBody } from "./streamed-body.ts";
import { startFairly } from "../util/event-loop.ts";

export interface Sender extends Timeout {
  readonly network: Network;
  /** Whose socket and memory quotas it counts against. Token requests have no owner, and share one quota. */
  readonly owner?: string | undefined;
}

export function exchange(dispatch: Dispatch, request: HttpRequest, sender: Sender): Promise<HttpResponse> {
  if (sender.signal?.aborted) return Promise.reject(cancelled());
  return new Promise((resolve, reject) => new Exchange(request, sender, resolve, reject).start(dispatch));
}

class Exchange implements Receiver, BodySource {
  readonly owner: string;
  readonly resolve: BodySource["resolve"];
  readonly reject: BodySource["reject"];
  readonly #request: HttpRequest;
  readonly #sender: Sender;
  readonly #timer: NodeJS.Timeout;
  #isDone = false;
  #permit: Permit | undefined;
  #socket: Socket | undefined;
  #doneController: AbortController | undefined;
  #reader: BodyReader | undefined;

  constructor(
    request: HttpRequest,
    sender: Sender,
    resolve: BodySource["resolve"],
    reject: BodySource["reject"],
  ) {
    this.owner = sender.owner ?? "";
    this.#request = request;
    this.#sender = sender;
    this.resolve = resolve;
    this.reject = reject;
    this.#timer = setTimeout(() => this.fail(this.error(this.#whyTimedOut(), "ETIMEDOUT")), sender.timeoutMs);
    sender.signal?.addEventListener("abort", this.#onAbort);
  }

  start(dispatch: Dispatch): void {
    const { sockets } = this.#sender.network;
    try {
      const permit = sockets.acquire(this.#request.origin, this.owner, this.doneSignal);
      if (permit instanceof Promise) permit.then((granted) => this.#onPermit(dispatch, granted), this.fail);
      else this.#onPermit(dispatch, permit);
    } catch (error) {
      this.fail(error as Error);
    }
  }

  onRequestStart(socket: Socket): void {
    this.#socket = socket;
    if (this.#isDone) socket.abort(cancelled());
  }

  onResponseStart(_socket: unknown, status: number, headers: IncomingHttpHeaders): void {
    if (status < 200 || this.#isDone) return;
    this.#timer.refresh();
    const head = { status, headers };
    const { streamResponse } = this.#request;
    if (status >= 300 && streamResponse !== "always") this.#reader = bufferBody(head, this);
    else if (streamResponse) this.#reader = streamBody(head, this, this.#request.readAheadBytes);
    else this.#reader = bufferBody(head, this, this.#request.createCollector?.());
  }

  onResponseData(_socket: unknown, chunk: Buffer): void {
    if (this.#isDone) return;
    // Bytes that nobody reads are no progress, or a trickle would hold its socket for ever.
    if (!this.#reader!.isUnread) this.#timer.refresh();
    this.#reader!.write(chunk);
  }

  onResponseEnd(): void {
    if (this.#finish()) this.#reader!.end();
  }

  onResponseError(_socket: unknown, error: Error & { code?: unknown }): void {
    const code = typeof error.code === "string" ? error.code : "EFAILED";
    // The cause is a copy, because the HTTP parser's own error holds response bytes, which may be secret.
    const cause = Object.assign(new Error(error.message), { code });
    this.fail(this.error(`failed: ${error.message || "could not connect"} (${code})`, code, { cause }));
  }

  pause(): void {
    this.#socket?.pause();
  }

  readonly resume = (): void => {
    if (this.#isDone) return;
    this.#timer.refresh();
    this.#socket?.resume();
  };

  onProgress(): void {
    if (!this.#isDone) this.#timer.refresh();
  }

  skipRest(): void {
    this.onResponseEnd();
    this.#socket?.abort(cancelled());
  }

  readonly fail = (error: Error): void => {
    if (!this.#finish()) return;
    this.#reader?.abort(error);
    this.reject(error);
    this.#socket?.abort(error);
  };

  error(problem: string, code: string, options?: ErrorOptions): TransportError {
    const { method, origin } = this.#request;
    const wasSent = this.#socket !== undefined;
    const message = withCertificateAdvice(`A ${method} to ${origin} ${problem}.`, code);
    return new TransportError(message, code, wasSent, options);
  }

  /** The controller is created on demand, since few exchanges ever wait for a socket or for memory. */
  readonly doneSignal = (): AbortSignal => (this.#doneController ??= new AbortController()).signal;

  #whyTimedOut(): string {
    const { timeoutMs, network } = this.#sender;
    const time = `${timeoutMs / 1000} s (httpTimeoutSeconds)`;
    if (this.#permit) return `timed out: nothing moved for ${time}`;
    const limit = `One identity gets at most half of the ${network.sockets.perHost} for a host; raise maxSockets for more`;
    return `timed out: nothing moved for ${time}, while it was queued for a socket. ${limit}`;
  }

  #onPermit(dispatch: Dispatch, permit: Permit): void {
    this.#permit = permit;
    if (this.#isDone) this.#releasePermit();
    else startFairly(this.owner, () => this.#dispatch(dispatch));
  }

  #dispatch(dispatch: Dispatch): void {
    if (this.#isDone) return;
    const { body } = this.#request;
    try {
      dispatch(isStream(body) ? { ...this.#request, body: this.#upload(body) } : this.#request, this);
    } catch (error) {
      this.onResponseError(undefined, error as Error);
    }
  }

  async *#upload(body: AsyncIterable<Uint8Array | string>): AsyncIterable<Uint8Array | string> {
    for await (const chunk of body) {
      if (this.#isDone) return;
      this.#timer.refresh();
      yield chunk;
    }
  }

  readonly #onAbort = (): void => {
    if (!this.#socket || !this.#request.startsWork) this.fail(cancelled());
  };

  /** Cleans up. Returns false if the exchange was already done. */
  #finish(): boolean {
    if (this.#isDone) return false;
    this.#isDone = true;
    clearTimeout(this.#timer);
    this.#sender.signal?.removeEventListener("abort", this.#onAbort);
    this.#doneController?.abort();
    this.#releasePermit();
    return true;
  }

  #releasePermit(): void {
    this.#permit?.release();
    this.#sender.network.sockets.forgetIfIdle(this.#request.origin);
  }
}

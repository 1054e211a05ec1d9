// The interfaces between an exchange, which owns the socket, and the reader of its response body.
import type { HttpResponse } from "./messages.ts";

export type ResponseHead = Pick<HttpResponse, "status" | "headers">;

/** After `end` or `abort`, nothing more is called. */
export interface BodyReader {
  /** The caller has the response, and is not asking for more of its body. */
  readonly isUnread?: boolean;
  write(chunk: Buffer): void;
  end(): void;
  abort(error: Error): void;
}

/** What a reader may ask of its exchange. */
export interface BodySource {
  /** Whose memory quota the body counts against. */
  readonly owner: string;
  /** Gives the caller its response. */
  resolve(this: void, response: HttpResponse): void;
  /** For an error after the body has ended, when `fail` does nothing. */
  reject(this: void, error: Error): void;
  pause(): void;
  resume(this: void): void;
  /** Starts the timeout again, since the caller has read something. */
  onProgress(): void;
  /** Ends the body here, and closes the socket. */
  skipRest(): void;
  fail(this: void, error: Error): void;
  /** Creates an error that names the request. `problem` continues the sentence. */
  error(problem: string, code: string): Error;
  /** A signal that aborts when the exchange is done. */
  doneSignal(this: void): AbortSignal;
}

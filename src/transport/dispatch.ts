// What an exchange needs of whatever moves its bytes. It is the part of undici's interface that we use.
import type { IncomingHttpHeaders } from "node:http";
import type { HttpRequest } from "./messages.ts";

export interface Socket {
  pause(): void;
  resume(): void;
  abort(reason: Error): void;
}

export interface Receiver {
  /** From here on, the server may get the request. */
  onRequestStart(socket: Socket): void;
  onResponseStart(socket: unknown, status: number, headers: IncomingHttpHeaders): void;
  onResponseData(socket: unknown, chunk: Buffer): void;
  onResponseEnd(): void;
  onResponseError(socket: unknown, error: Error & { code?: unknown }): void;
}

export type Dispatch = (request: HttpRequest, receiver: Receiver) => void;

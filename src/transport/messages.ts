import type { IncomingHttpHeaders } from "node:http";
import type { ReadableStream } from "node:stream/web";

export type Body = string | Uint8Array | AsyncIterable<Uint8Array | string>;

/** Receives a body chunk by chunk, and keeps the part that the caller wants. */
export interface BodyCollector {
  write(chunk: Uint8Array): void;
  readonly keptBytes: number;
  /** True once the rest of the body need not be downloaded. */
  readonly isFull: boolean;
  readonly body: Buffer;
}

export interface HttpRequest {
  readonly origin: string;
  /** Escaped, and with its query. */
  readonly path: string;
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body?: Body | undefined;
  /** Delivers a successful response as a stream, or with `"always"` a response of any status. */
  readonly streamResponse?: boolean | "always" | undefined;
  /** Creates the collector for a successful response. By default the whole body is kept. */
  readonly createCollector?: (() => BodyCollector) | undefined;
  /** How far a streamed response is read ahead of its reader. The default is 256 KiB. */
  readonly readAheadBytes?: number | undefined;
  /**
   * It starts work that only its response identifies. So it cannot be cancelled once it has reached a socket, and it is
   * not sent again after a 503, which a gateway may give after passing the request on.
   */
  readonly startsWork?: boolean | undefined;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Empty if there is a `stream`. */
  readonly body: Buffer;
  readonly stream?: ReadableStream<Uint8Array>;
  /** Resolves once the `stream` has ended, in whatever way. */
  readonly streamEnded?: Promise<void>;
}

export interface Timeout {
  /** The longest time without progress. It is not a limit on the total time. */
  readonly timeoutMs: number;
  readonly signal?: AbortSignal | undefined;
}

/** The transport sets these itself. `host` would also let a request pick another site behind the same address. */
export const TRANSPORT_HEADERS: readonly string[] = [
  "host",
  "connection",
  "keep-alive",
  "transfer-encoding",
  "upgrade",
  "expect",
];

export function isStream(body: unknown): body is AsyncIterable<Uint8Array | string> {
  return typeof body === "object" && body !== null && Symbol.asyncIterator in body;
}

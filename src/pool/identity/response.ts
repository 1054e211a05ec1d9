// Turns the transport's responses and errors into those of `fetch`.
import { STATUS_CODES } from "node:http";
import { pipeline, type Transform } from "node:stream";
import { constants, createBrotliDecompress, createUnzip } from "node:zlib";
import { InFlight } from "../../util/in-flight.ts";
import { header, type HttpRequest, type HttpResponse, TransportError } from "../../transport/index.ts";

type Bytes = ReadableStream<Uint8Array>;

interface Chunks {
  read(): Promise<{ done?: boolean | undefined; value?: Uint8Array | undefined }>;
  cancel(): Promise<void>;
}

const STATUSES_WITHOUT_BODY = new Set([204, 205, 304]);
const PEEK_BYTES = 4096;

// With these flush modes an empty body decodes to nothing, as it does in browsers.
const unzip = (): Transform => createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
const DECODERS = new Map<string, () => Transform>([
  ["gzip", unzip],
  ["x-gzip", unzip],
  ["deflate", unzip],
  ["br", () => createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH })],
]);

// A body that nobody can read any more frees its socket without waiting for the timeout, as in Node's own fetch.
const abandoned = new FinalizationRegistry<Chunks>((chunks) => void chunks.cancel().catch(() => undefined));

export function toResponse(request: HttpRequest, received: HttpResponse): Response {
  const body = received.stream!;
  const { status } = received;
  const headers = Object.entries(received.headers).flatMap(([name, values = []]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
  const hasBody = request.method !== "HEAD" && !STATUSES_WITHOUT_BODY.has(status);
  if (!hasBody) void body.cancel().catch(() => undefined);
  const init = { status, statusText: STATUS_CODES[status] ?? "", headers };
  const response = new Response(hasBody ? body : null, init);
  return Object.defineProperty(response, "url", { value: request.origin + request.path });
}

/** Client libraries decide whether to retry by these: the signal's reason, or a `TypeError` with this very message. */
export function toFetchError(error: unknown, signal: AbortSignal | undefined): unknown {
  if (signal?.aborted) return signal.reason;
  return error instanceof TransportError ? new TypeError("fetch failed", { cause: error }) : error;
}

/** The body as `fetch` delivers it: decompressed, and with its errors. */
export function decodedBody(received: HttpResponse, signal: AbortSignal | undefined): Bytes {
  const chunks = decodedChunks(received);
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await chunks.read().catch((cause: unknown) => {
          throw signal?.aborted ? signal.reason : new TypeError("terminated", { cause });
        });
        signal?.throwIfAborted();
        if (done) controller.close();
        else controller.enqueue(value!);
      },
      cancel: () => chunks.cancel(),
    },
    { highWaterMark: 0 },
  );
  abandoned.register(body, chunks);
  return body;
}

/** Reads the start of a body. If that fails, the error is left for whoever reads the whole. */
export async function peek(body: Bytes): Promise<{ start: Buffer; whole: Bytes }> {
  const [copy, whole] = body.tee();
  const reader = copy.getReader();
  let start = Buffer.alloc(0);
  while (start.length < PEEK_BYTES) {
    const chunk = await reader.read().catch(() => undefined);
    if (!chunk?.value) break;
    start = Buffer.concat([start, chunk.value]);
  }
  // This settles only when `whole` has ended too.
  void reader.cancel().catch(() => undefined);
  return { start, whole };
}

function decodedChunks(received: HttpResponse): Chunks {
  const decoder = DECODERS.get(header(received, "content-encoding")?.trim().toLowerCase() ?? "");
  if (!decoder) return received.stream!.getReader();
  const source = received.stream!.getReader();
  const demand = new InFlight();
  let onDemand: (() => void) | undefined;
  // Reads only while the caller does. A decoder that read ahead would keep an abandoned trickle from timing out.
  async function* compressed(): AsyncGenerator<Uint8Array> {
    for (;;) {
      if (demand.isIdle) await new Promise<void>((resolve) => (onDemand = resolve));
      const { done, value } = await source.read();
      if (done) return;
      yield value;
    }
  }
  // An error destroys the decoder, and so reaches the reader.
  const decoded = pipeline(compressed(), decoder(), () => undefined);
  decoded.once("close", () => void source.cancel().catch(() => undefined));
  // Readable.toWeb can throw an uncaught error when it is cancelled while data flows.
  const iterator = decoded[Symbol.asyncIterator]();
  return {
    read() {
      const next = demand.track(iterator.next());
      onDemand?.();
      return next;
    },
    cancel: async () => void decoded.destroy(),
  };
}

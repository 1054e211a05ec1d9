// Streams a large or slow response in chunks, so that the server knows when the client has read it.

const CHUNK_BYTES = 64 << 10;
const STALL_MS = 30_000;

export interface Delivery {
  /** Called when the response was read, cancelled, or left unread for too long. It may be called twice. */
  onEnd(this: void): void;
  onStall(this: void): void;
  /** Closes the client's connection, if the HTTP server allows that. */
  readonly hangUp?: (() => void) | undefined;
}

/** Resolves when the first chunk is ready, so that the caller can still set headers until then. */
export async function deliver(
  stream: ReadableStream<Uint8Array>,
  { onEnd, onStall, hangUp }: Delivery,
): Promise<ReadableStream<Uint8Array>> {
  const reader = stream.getReader();
  const next = async (): Promise<Uint8Array | undefined> =>
    (await reader.read().catch(() => undefined))?.value;
  let rest = await next();
  let stall: NodeJS.Timeout | undefined;
  let hasEnded = false;

  function end(): void {
    clearTimeout(stall);
    rest = undefined;
    hasEnded = true;
    onEnd();
    reader.cancel().catch(() => undefined);
  }
  function awaitClient(controller: ReadableStreamDefaultController): void {
    stall = setTimeout(() => {
      onStall();
      // An HTTP server treats a stream error as a bug and prints its stack, so closing the socket is preferred.
      if (hangUp) hangUp();
      else controller.error(new Error("The client did not read its response."));
      end();
    }, STALL_MS).unref();
  }
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    clearTimeout(stall);
    if (!rest?.length) rest = await next();
    if (hasEnded) return;
    if (!rest) {
      controller.close();
      return end();
    }
    // A copy, since a view in a socket's buffer would hold the whole response in memory.
    controller.enqueue(rest.slice(0, CHUNK_BYTES));
    rest = rest.subarray(CHUNK_BYTES);
    awaitClient(controller);
  }
  return new ReadableStream({ pull, cancel: end });
}

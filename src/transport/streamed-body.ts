// A body that the caller reads as it arrives. The socket pauses while the caller is behind.
import { ReadableStream, type ReadableStreamDefaultController } from "node:stream/web";
import type { BodyReader, BodySource, ResponseHead } from "./body-reader.ts";
import { cancelled } from "../util/cancelled.ts";

const BUFFER_BYTES = 256 << 10;
const NO_BYTES = Buffer.alloc(0);

export function streamBody(
  head: ResponseHead,
  source: BodySource,
  readAheadBytes: number = BUFFER_BYTES,
): BodyReader {
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  let onEnd!: () => void;
  // The stream's own queue would hide from us when the caller reads, which is what the timeout goes by.
  const queue: Buffer[] = [];
  let queuedBytes = 0;
  let isCallerWaiting = false;

  function pull(): void {
    source.onProgress();
    const chunk = queue.shift();
    isCallerWaiting = !chunk;
    queuedBytes -= chunk?.length ?? 0;
    if (chunk) controller.enqueue(chunk);
    if (queuedBytes < readAheadBytes) source.resume();
  }

  const stream = new ReadableStream<Uint8Array>(
    { start: (created) => void (controller = created), pull, cancel: () => source.fail(cancelled()) },
    { highWaterMark: 0 },
  );
  const streamEnded = new Promise<void>((resolve) => (onEnd = resolve));
  source.resolve({ ...head, body: NO_BYTES, stream, streamEnded });

  return {
    get isUnread() {
      return !isCallerWaiting;
    },
    write(chunk) {
      if (isCallerWaiting) {
        isCallerWaiting = false;
        return controller.enqueue(chunk);
      }
      queue.push(chunk);
      queuedBytes += chunk.length;
      if (queuedBytes >= readAheadBytes) source.pause();
    },
    end() {
      onEnd();
      for (const chunk of queue.splice(0)) controller.enqueue(chunk);
      controller.close();
    },
    abort(error) {
      onEnd();
      queue.length = 0;
      controller.error(error);
    },
  };
}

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
  const stream = new ReadableStream<Uint8Array>(
    {
      start: (created) => void (controller = created),
      pull: source.resume,
      cancel: () => source.fail(cancelled()),
    },
    { highWaterMark: readAheadBytes, size: (chunk) => chunk.byteLength },
  );
  const streamEnded = new Promise<void>((resolve) => (onEnd = resolve));
  source.resolve({ ...head, body: NO_BYTES, stream, streamEnded });

  return {
    write(chunk) {
      controller.enqueue(chunk);
      if ((controller.desiredSize ?? 0) <= 0) source.pause();
    },
    end() {
      onEnd();
      controller.close();
    },
    abort(error) {
      onEnd();
      controller.error(error);
    },
  };
}

// A body that is read into memory, within the memory budget, before the caller gets its response.
import type { BodyReader, BodySource, ResponseHead } from "./body-reader.ts";
import { MemoryReservation } from "./memory-budget.ts";
import type { BodyCollector } from "./messages.ts";
import { runThrottled } from "../util/event-loop.ts";

const MAX_BYTES = 256 << 20;
const SLOW_TO_PARSE_BYTES = 1 << 20;

class WholeBody implements BodyCollector {
  readonly isFull = false;
  keptBytes = 0;
  readonly #chunks: Uint8Array[] = [];

  write(chunk: Uint8Array): void {
    this.#chunks.push(chunk);
    this.keptBytes += chunk.length;
  }

  get body(): Buffer {
    return Buffer.concat(this.#chunks.splice(0));
  }
}

export function bufferBody(
  { status, headers }: ResponseHead,
  source: BodySource,
  collector: BodyCollector = new WholeBody(),
): BodyReader {
  const memory = new MemoryReservation(source.owner, Number(headers["content-length"]));
  const deliver = (): void => {
    memory.release();
    source.resolve({ status, headers, body: collector.body });
  };

  return {
    write(chunk) {
      collector.write(chunk);
      if (collector.isFull) return source.skipRest();
      // The error code is public, so it keeps its old wording.
      if (collector.keptBytes > MAX_BYTES)
        return source.fail(source.error(`got a response of over ${MAX_BYTES >> 20} MiB`, "ANSWER_TOO_LARGE"));
      const waiting = memory.reserve(collector.keptBytes, source.doneSignal);
      if (waiting) source.pause();
      waiting?.then(source.resume, source.fail);
    },
    end() {
      if (collector.keptBytes < SLOW_TO_PARSE_BYTES) deliver();
      else runThrottled(source.owner, deliver).catch(source.reject);
    },
    abort: () => memory.release(),
  };
}

import { createHash, type Hash } from "node:crypto";
import type { BodyCollector } from "../../transport/index.ts";

/** Keeps `length` bytes of a download, from `first` on. It ends the download there, unless it `readsAll`. */
export class ByteWindow implements BodyCollector {
  keptBytes = 0;
  seenBytes = 0;
  readonly #chunks: Uint8Array[] = [];
  readonly #first: number;
  readonly #length: number;
  readonly #hash: Hash | undefined;

  constructor(first: number, length: number, readsAll: boolean = false) {
    this.#first = first;
    this.#length = length;
    this.#hash = readsAll ? createHash("sha256") : undefined;
  }

  write(chunk: Uint8Array): void {
    const start = Math.max(0, this.#first - this.seenBytes);
    const kept = chunk.subarray(start, start + this.#length - this.keptBytes);
    if (kept.length > 0) this.#chunks.push(kept);
    this.keptBytes += kept.length;
    this.seenBytes += chunk.length;
    this.#hash?.update(chunk);
  }

  get isFull(): boolean {
    return !this.#hash && this.keptBytes === this.#length;
  }

  get body(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  /** Of the whole download, if it `readsAll`. */
  digest(): string | undefined {
    return this.#hash?.digest("hex");
  }
}

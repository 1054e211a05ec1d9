// Where an answer's bytes go as they arrive: into memory, within a budget, or into a stream.
import { ReadableStream, type ReadableStreamDefaultController } from "node:stream/web";
import { type Lease, Shares } from "./shares.ts";

const STREAM_BUFFER_BYTES = 256 << 10;
/** Up to here an answer needs no lease, so that small ones never wait for large ones. */
const FREE_BYTES = 128 << 10;
const UNKNOWN_LENGTH_BYTES = 8 << 20;
/** A larger answer takes the rest as it comes. To ask for half the budget would be to wait until nobody else reads. */
const LARGEST_ASK_BYTES = 16 << 20;

// One for the process, as the heap is. Parsing takes about four times what was read.
const memory = new Shares(48 << 20);

/** Keeps what is wanted of an answer. */
export interface Sieve {
  write(piece: Uint8Array): void;
  readonly keptBytes: number;
  /** The rest need not be downloaded. */
  readonly isFull: boolean;
  readonly body: Buffer;
}

export class WholeBody implements Sieve {
  readonly isFull = false;
  keptBytes = 0;
  readonly #pieces: Uint8Array[] = [];

  write(piece: Uint8Array): void {
    this.#pieces.push(piece);
    this.keptBytes += piece.length;
  }

  get body(): Buffer {
    return Buffer.concat(this.#pieces.splice(0));
  }
}

/** One answer's part of the budget. */
export class Allowance {
  readonly #owner: string;
  readonly #expectedBytes: number;
  #leasedBytes = 0;
  #lease: Lease | undefined;

  constructor(owner: string, contentLength: number) {
    this.#owner = owner;
    this.#expectedBytes = Math.min(contentLength || UNKNOWN_LENGTH_BYTES, LARGEST_ASK_BYTES);
  }

  /** A promise if reading has to wait. Once it has begun it goes on, or two half-read answers could block each other. */
  cover(bytes: number, giveUp: () => AbortSignal): Promise<void> | undefined {
    if (bytes <= Math.max(FREE_BYTES, this.#leasedBytes)) return undefined;
    if (this.#leasedBytes > 0) {
      this.#lease?.grow(bytes - this.#leasedBytes);
      this.#leasedBytes = bytes;
      return undefined;
    }
    this.#leasedBytes = this.#expectedBytes;
    this.#lease = memory.tryTake(this.#owner, this.#expectedBytes);
    if (this.#lease) return undefined;
    return memory
      .take(this.#owner, this.#expectedBytes, giveUp())
      .then((lease) => void (this.#lease = lease));
  }

  /** A turn later, by when the answer has been parsed. */
  release(): void {
    if (this.#leasedBytes > 0) setImmediate(() => this.#lease?.release());
  }
}

export interface Download {
  readonly stream: ReadableStream<Uint8Array>;
  readonly writer: ReadableStreamDefaultController<Uint8Array>;
}

export function openDownload(pull: () => void, cancel: () => void): Download {
  let writer!: Download["writer"];
  const stream = new ReadableStream<Uint8Array>(
    { start: (controller) => void (writer = controller), pull, cancel },
    { highWaterMark: STREAM_BUFFER_BYTES, size: (chunk) => chunk.byteLength },
  );
  return { stream, writer };
}

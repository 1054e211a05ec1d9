// The bytes of one linked chunk. A download that fails is begun again, with a new link if the old one may have expired.
import type { sql } from "@databricks/sdk-experimental";
import type { Api } from "../pool/api.ts";
import { ApiError } from "../transport/index.ts";
import { SqlError } from "./errors.ts";
import { requestLink } from "./links.ts";
import { Retries } from "./retries.ts";

const MAX_RENEWALS = 2;

interface Source {
  readonly statementId: string;
  readonly link: sql.ExternalLink;
  renew(this: void): Promise<sql.ExternalLink>;
}

/** Starts at once, so that a chunk arrives while the one before it is read. The API's signal closes it. */
export class Download {
  readonly #api: Api;
  readonly #source: Source;
  readonly #first: Promise<ReadableStream<Uint8Array>>;
  #link: sql.ExternalLink;
  /** Set from a failure until the next new byte. */
  #retries: Retries | undefined;

  constructor(api: Api, source: Source) {
    this.#api = api;
    this.#source = source;
    this.#link = source.link;
    this.#first = this.#open();
    // The reader gets this error when it reaches the chunk, if it ever does.
    this.#first.catch(() => undefined);
  }

  /** Yields each byte once, however often the download starts over. */
  async *pieces(): AsyncGenerator<Uint8Array> {
    let delivered = 0;
    for (let opening = this.#first; ; opening = this.#open()) {
      let received = 0;
      try {
        for await (const piece of await opening) {
          received += piece.length;
          if (received <= delivered) continue;
          const fresh = piece.subarray(Math.max(0, piece.length - (received - delivered)));
          delivered = received;
          this.#retries = undefined;
          yield fresh;
        }
        return;
      } catch (error) {
        if (error instanceof SqlError) throw error;
        this.#retries ??= new Retries(this.#api);
        await this.#retries.after(error);
      }
    }
  }

  async #open(): Promise<ReadableStream<Uint8Array>> {
    const { statementId } = this.#source;
    if (Date.parse(this.#link.expiration ?? "") <= Date.now()) await this.#renew();
    for (let renewals = 0; ; renewals++) {
      const { status, stream } = await requestLink(
        this.#api.actor,
        statementId,
        this.#link,
        this.#api.signal,
      );
      if (status === 200) return stream!;
      // The body may quote the link's signature, so it is not even read.
      void stream!.cancel().catch(() => undefined);
      // Each cloud has its own status for an expired link.
      const mayHaveExpired = status >= 400 && status < 500 && status !== 429;
      if (!mayHaveExpired || renewals === MAX_RENEWALS) throw new StorageError(status);
      await this.#renew();
    }
  }

  /** A renewal makes its own retries, and may wait at the rate limit. */
  async #renew(): Promise<void> {
    const renewal = this.#source.renew();
    this.#link = await (this.#retries?.outsideBudget(renewal) ?? renewal);
  }
}

/** It has a status, so that it is retried as a response from Databricks would be. */
class StorageError extends ApiError {
  constructor(status: number) {
    const kind = status >= 300 && status < 400 ? ", a redirect, which is not followed" : "";
    super(`Its storage responded with ${status}${kind}.`, "DOWNLOAD_FAILED", status, undefined, []);
  }
}

import { withTimeout } from "../util/timeout.ts";
import { StoreError } from "./errors.ts";

export const STORE_TIMEOUT_MS = 5000;

const ID_PAGE_SIZE = 1000;
// More than one, since a record that was missing can be written and removed again between two reads.
const MAX_UNEXPLAINED_LOSSES = 10;

declare const opaque: unique symbol;

/** Where connections and links are kept. Get one from `directoryStore`, `postgresStore`, `redisStore`, `memoryStore` or `customStore`. */
export interface ConnectionStore {
  readonly [opaque]: true;
}

/**
 * Texts by kind and id, which every replica shares. Kinds and ids are short, and made of ASCII letters, digits, `_` and
 * `-`. Accept any kind, since a release may add one. A text is ASCII, is never empty, and must come back exactly as it was
 * given. Secrets in it are already encrypted. Never expire or evict a record, and throw if an operation fails.
 */
export interface Store {
  /** The record's text, or `undefined` if there is none. It must see every finished write, so use no cache or lagging replica. */
  get(kind: string, id: string): Promise<string | undefined>;
  /**
   * If the record is `expected`, replaces it with `next` and returns true. Otherwise changes nothing and returns false.
   * For both, `undefined` means no record. It must be atomic across all processes, and durable before it resolves: a
   * refresh token may have no other copy.
   */
  swap(kind: string, id: string, expected: string | undefined, next: string | undefined): Promise<boolean>;
  /** Durably removes the record whatever it holds, even invalid UTF-8. A missing record is not an error. */
  remove(kind: string, id: string): Promise<void>;
  /**
   * The kind's first `limit` ids that are greater than `after`, in byte order and not a language's. `after` may be empty,
   * and need not be an id. Return fewer than `limit` only if there are no more.
   */
  list(kind: string, after: string, limit: number): Promise<string[]>;
}

const stores = new WeakMap<ConnectionStore, Store>();

/** Hides the store's methods, and turns each of its failures into STORE_FAILED. */
export function toConnectionStore(
  name: string,
  store: Store,
  adviceFor?: (error: NodeJS.ErrnoException) => string | undefined,
): ConnectionStore {
  const fail = (error: NodeJS.ErrnoException): never => {
    if (error instanceof StoreError) throw error;
    // The cause is dropped: it would show a link's holder a Redis command or a file's path.
    throw new StoreError(
      `The ${name} store failed: ${error.code ?? error.message.slice(0, 200)}.`,
      adviceFor?.(error),
    );
  };
  const handle = Object.freeze({}) as ConnectionStore;
  stores.set(
    handle,
    aroundEach(store, (result) => result.catch(fail)),
  );
  return handle;
}

/** The store, with the result of each operation passed through `wrap`. */
export function aroundEach(
  store: Store,
  wrap: <T>(
    result: Promise<T>,
    operation: keyof Store,
    args: readonly [kind: string, id: string, ...unknown[]],
  ) => Promise<T>,
): Store {
  return {
    get: (...args) => wrap(store.get(...args), "get", args),
    swap: (...args) => wrap(store.swap(...args), "swap", args),
    remove: (...args) => wrap(store.remove(...args), "remove", args),
    list: (...args) => wrap(store.list(...args), "list", args),
  };
}

/** Every id of a kind that starts with `prefix`, a page at a time. Records may be removed meanwhile. */
export async function* pagesOfIds(store: Store, kind: string, prefix = ""): AsyncGenerator<string[]> {
  let after = prefix;
  for (;;) {
    const listed = await store.list(kind, after, ID_PAGE_SIZE);
    const ids = listed.filter((id) => id.startsWith(prefix));
    if (ids.length === 0) return;
    after = ids.at(-1)!;
    yield ids;
  }
}

export async function* idsOf(store: Store, kind: string, prefix = ""): AsyncGenerator<string> {
  for await (const ids of pagesOfIds(store, kind, prefix)) yield* ids;
}

/**
 * Watches a loop of reads and swaps. A swap may lose to another writer, but then the next read differs. One that keeps
 * losing to nobody is a fault in the store, and would otherwise be tried for ever.
 */
export class SwapWatch {
  #lastExpected: string | undefined;
  #losses = 0;

  lost(expected: string | undefined): void {
    this.#losses = expected === this.#lastExpected ? this.#losses + 1 : 1;
    this.#lastExpected = expected;
    if (this.#losses >= MAX_UNEXPLAINED_LOSSES)
      throw new StoreError("The store failed: swap keeps returning false for a record that has not changed.");
  }
}

export function withStoreTimeout<T>(result: Promise<T>, ms: number = STORE_TIMEOUT_MS): Promise<T> {
  const onTimeout = (): never => {
    throw new Error(`no response in ${ms / 1000} s`);
  };
  return withTimeout(result, { ms, onTimeout });
}

export function storeOf(handle: ConnectionStore): Store {
  const store = stores.get(handle);
  if (!store)
    throw new TypeError(
      "store must come from directoryStore(path), postgresStore(pool), redisStore(client), memoryStore() or customStore(methods).",
    );
  return store;
}

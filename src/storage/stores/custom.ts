// A user's own store, checked so that a mistake in it gives an error, and not an endless loop or a leak.
import { type ConnectionStore, type Store, toConnectionStore, withStoreTimeout } from "../store.ts";

const METHODS = ["get", "swap", "remove", "list"] as const;
const ERROR_CODE = /^[A-Z\d_]{1,40}$/;

/**
 * A store on any database that can compare and swap. {@link Store} says what each method must do.
 *
 * A method that throws, or takes over 5 seconds, gives `STORE_FAILED`. A link's holder can see that error, so it keeps
 * only a `code` such as `ECONNRESET` from yours. Log the rest in the method.
 *
 * @example
 * ```ts
 * // The smallest that works. For tests, use memoryStore().
 * const texts = new Map<string, string>();
 * const store = customStore({
 *   get: async (kind, id) => texts.get(`${kind}/${id}`),
 *   async swap(kind, id, expected, next) {
 *     if (texts.get(`${kind}/${id}`) !== expected) return false;
 *     if (next === undefined) texts.delete(`${kind}/${id}`);
 *     else texts.set(`${kind}/${id}`, next);
 *     return true;
 *   },
 *   remove: async (kind, id) => void texts.delete(`${kind}/${id}`),
 *   async list(kind, after, limit) {
 *     const names = [...texts.keys()].filter((name) => name.startsWith(`${kind}/`) && name > `${kind}/${after}`);
 *     return names.sort().slice(0, limit).map((name) => name.slice(kind.length + 1));
 *   },
 * });
 * ```
 */
export function customStore(store: Store): ConnectionStore {
  const missing = METHODS.filter((name) => typeof store?.[name] !== "function");
  if (missing.length > 0) throw new TypeError(`customStore needs these functions: ${missing.join(", ")}.`);

  return toConnectionStore("custom", {
    async get(...args) {
      const text = (await run("get", () => store.get(...args))) ?? undefined;
      if (text === undefined || typeof text === "string") return text;
      throw new Error("get must return a string or undefined");
    },
    async swap(...args) {
      const isSwapped = await run("swap", () => store.swap(...args));
      if (typeof isSwapped === "boolean") return isSwapped;
      throw new Error("swap must return true or false");
    },
    remove: (...args) => run("remove", () => store.remove(...args)),
    async list(kind, after, limit) {
      const ids = await run("list", () => store.list(kind, after, limit));
      if (Array.isArray(ids) && ids.every((id, at) => id > (ids[at - 1] ?? after))) return ids;
      throw new Error("list must return the ids after the given one, in byte order");
    },
  });
}

function run<T>(name: keyof Store, method: () => Promise<T>): Promise<T> {
  const hideText = (error: { code?: unknown } | undefined): never => {
    const code = error?.code;
    throw new Error(typeof code === "string" && ERROR_CODE.test(code) ? code : `${name} threw an error`);
  };
  return withStoreTimeout(Promise.resolve().then(method).catch(hideText));
}

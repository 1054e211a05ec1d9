import { type ConnectionStore, toConnectionStore } from "../store.ts";

/**
 * A store in this process's memory, for tests. It is neither durable nor shared with other processes.
 *
 * @example
 * ```ts
 * const connections = createConnections({ store: memoryStore(), secretKey: "x".repeat(32), publicUrl: "http://localhost:3000" });
 * ```
 */
export function memoryStore(): ConnectionStore {
  const kinds = new Map<string, Map<string, string>>();
  function textsOf(kind: string): Map<string, string> {
    const texts = kinds.get(kind) ?? new Map<string, string>();
    kinds.set(kind, texts);
    return texts;
  }
  return toConnectionStore("memory", {
    get: async (kind, id) => textsOf(kind).get(id),
    async swap(kind, id, expected, next) {
      const texts = textsOf(kind);
      if (texts.get(id) !== expected) return false;
      if (next === undefined) texts.delete(id);
      else texts.set(id, next);
      return true;
    },
    remove: async (kind, id) => void textsOf(kind).delete(id),
    async list(kind, after, limit) {
      const later = [...textsOf(kind).keys()].filter((id) => id > after);
      return later.sort().slice(0, limit);
    },
  });
}

// The methods of a custom store, in memory.
import type { Store } from "dbx-tools-config/connections";

/** A class, so that its methods need their `this`. */
export class MapStore implements Store {
  readonly texts = new Map<string, string>();

  async get(kind: string, id: string) {
    return this.texts.get(`${kind}/${id}`);
  }

  async swap(kind: string, id: string, expected: string | undefined, next: string | undefined) {
    if (this.texts.get(`${kind}/${id}`) !== expected) return false;
    if (next === undefined) this.texts.delete(`${kind}/${id}`);
    else this.texts.set(`${kind}/${id}`, next);
    return true;
  }

  async remove(kind: string, id: string) {
    this.texts.delete(`${kind}/${id}`);
  }

  async list(kind: string, after: string, limit: number) {
    const names = [...this.texts.keys()].filter((name) => name.startsWith(`${kind}/`));
    const ids = names.map((name) => name.slice(kind.length + 1)).filter((id) => id > after);
    return ids.sort().slice(0, limit);
  }
}

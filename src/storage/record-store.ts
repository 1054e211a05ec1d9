// Typed, encrypted records on top of a store of strings.
import { randomBytes } from "node:crypto";
import { singleFlight } from "../util/single-flight.ts";
import type { Keyring, Restriction } from "./keyring.ts";
import { type Store, SwapWatch } from "./store.ts";

// An id becomes a file's name, and most come from a URL.
const ID = /^[a-z]{4}_(?:[\da-f]{32}){1,2}$/;
const KEY_CHECK_SAMPLE = 50;

export interface RecordRules<ByKind> {
  /** The kinds whose records `checkKey` samples. */
  readonly keyCheckKinds: readonly (keyof ByKind & string)[];
  /** For the kinds whose records may hold something that an older release must not ignore. */
  readonly restrictions: { readonly [K in keyof ByKind]?: (record: ByKind[K]) => Restriction | undefined };
}

/** `ByKind` maps the name of each kind of record to its type. */
export class RecordStore<ByKind, Kind extends keyof ByKind & string = keyof ByKind & string> {
  readonly store: Store;
  readonly #keyring: Keyring;
  readonly #rules: RecordRules<ByKind>;
  readonly #queues = new Map<string, Promise<unknown>>();
  #isKeyChecked = false;

  constructor(store: Store, keyring: Keyring, rules: RecordRules<ByKind>) {
    this.#rules = rules;
    this.store = store;
    this.#keyring = keyring;
  }

  async read<K extends Kind>(kind: K, id: string): Promise<ByKind[K] | undefined> {
    return this.#decrypt(kind, id, isId(id) ? await this.store.get(kind, id) : undefined);
  }

  async insert<K extends Kind>(kind: K, id: string, record: ByKind[K]): Promise<void> {
    await this.checkKey();
    await this.update(kind, id, () => record);
  }

  /**
   * Stores and returns the result of `change`, where `undefined` means no record. `change` runs again if another
   * writer got there first. To leave the record as it is, `change` returns its argument.
   */
  update<K extends Kind, Next extends ByKind[K] | undefined>(
    kind: K,
    id: string,
    change: (current: ByKind[K] | undefined) => Next,
  ): Promise<Next> {
    return this.transact(kind, id, (current) => {
      const next = change(current);
      return { next, result: next };
    });
  }

  /** As `update`, but returns the `result` of the run of `change` that took effect. */
  transact<K extends Kind, Result>(
    kind: K,
    id: string,
    change: (current: ByKind[K] | undefined) => { next: ByKind[K] | undefined; result: Result },
  ): Promise<Result> {
    return this.#enqueue(`${kind}/${id}`, async () => {
      if (!isId(id)) return change(undefined).result;
      const watch = new SwapWatch();
      for (;;) {
        const text = await this.store.get(kind, id);
        const current = this.#decrypt(kind, id, text);
        const { next, result } = change(current);
        if (next === current) return result;
        const nextText = next === undefined ? undefined : this.#encrypt(kind, id, next);
        if (await this.store.swap(kind, id, text, nextText)) return result;
        watch.lost(text);
      }
    });
  }

  /** Does not decrypt the record, so a corrupt one can be removed too. */
  remove(kind: Kind, id: string): Promise<void> {
    return this.#enqueue(`${kind}/${id}`, () => this.store.remove(kind, id));
  }

  /** Reads a record, and writes it again if an older key wrote it, so that the older key can be dropped. */
  async readAndReencrypt<K extends Kind>(kind: K, id: string): Promise<ByKind[K] | undefined> {
    const text = isId(id) ? await this.store.get(kind, id) : undefined;
    if (text === undefined || this.#keyring.keyUsedFor(text) !== "older")
      return this.#decrypt(kind, id, text);
    return this.update(kind, id, (current) => structuredClone(current));
  }

  /** Whether a rotation is under way, so that some records may be under an older key. */
  get hasOlderKeys(): boolean {
    return this.#keyring.size > 1;
  }

  /** Throws if the stored records need another key. A wrong key would write records that the right one cannot read. */
  readonly checkKey: () => Promise<void> = singleFlight(async () => {
    if (this.#isKeyChecked) return;
    let foreignRecord: [Kind, string] | undefined;
    for (const kind of this.#rules.keyCheckKinds as readonly Kind[]) {
      for (const id of await this.store.list(kind, "", KEY_CHECK_SAMPLE)) {
        const usedKey = this.#keyring.keyUsedFor((await this.store.get(kind, id)) ?? "");
        if (usedKey === "unknown") foreignRecord = [kind, id];
        this.#isKeyChecked = usedKey === "first" || usedKey === "older";
        if (this.#isKeyChecked) return;
      }
    }
    if (foreignRecord) await this.read(...foreignRecord);
  });

  #encrypt<K extends Kind>(kind: K, id: string, record: ByKind[K]): string {
    return this.#keyring.encrypt(`${kind}/${id}`, record, this.#rules.restrictions[kind]?.(record));
  }

  #decrypt<K extends Kind>(kind: K, id: string, text: string | undefined): ByKind[K] | undefined {
    return text === undefined ? undefined : (this.#keyring.decrypt(`${kind}/${id}`, text) as ByKind[K]);
  }

  /** Queues this process's writes to one record, which would otherwise conflict and retry. */
  #enqueue<T>(name: string, work: () => Promise<T>): Promise<T> {
    const queued = (this.#queues.get(name) ?? Promise.resolve()).then(work, work);
    this.#queues.set(name, queued);
    return queued.finally(() => this.#queues.get(name) === queued && this.#queues.delete(name));
  }
}

export function isId(id: unknown): id is string {
  return typeof id === "string" && ID.test(id);
}

/** The time comes first, so that a list in the order of ids is oldest first. */
export function newId(prefix: string): string {
  return prefix + Date.now().toString(16).padStart(12, "0") + randomBytes(10).toString("hex");
}

/** When `newId` made an id, in milliseconds since 1970. */
export function timeOfId(id: string): number {
  return Number.parseInt(id.slice(-32, -20), 16);
}

// One file for each record, in a folder that several processes may share.
//
// A writer makes a claim: a folder of its own, with the new text in it. It removes every other claim on the record,
// compares, and commits by a rename that needs its claim to be still there. So of two writers, the earlier either has
// committed before the later compares, or cannot commit at all. Nothing waits for a process that may be dead.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { mkdir, open, readdir, rename, rm, rmdir, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type ConnectionStore, type Store, toConnectionStore } from "../store.ts";

const PRIVATE_FOLDER = { recursive: true, mode: 0o700 } as const;
const MAX_ATTEMPTS = 50;
// Node's recursive mkdir says ENOTDIR or EEXIST when a folder that it has just seen is removed.
const CONFLICT_CODES = new Set<unknown>(["ENOENT", "ENOTEMPTY", "ENOTDIR", "EEXIST"]);

/**
 * A store in a folder, which is made on the first write. Only its owner can read the files.
 *
 * @example
 * ```ts
 * const store = directoryStore("/var/lib/my-service/connections");
 * ```
 */
export function directoryStore(path: string): ConnectionStore {
  if (typeof path !== "string" || path === "")
    throw new TypeError("directoryStore takes the path of a folder.");
  return toConnectionStore("directory", new DirectoryStore(resolve(path)));
}

class DirectoryStore implements Store {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  async get(kind: string, id: string): Promise<string | undefined> {
    try {
      // Every call through a link reads two small files, and the thread pool would cost ten times the reading.
      return readFileSync(this.#file(kind, id), "utf8");
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw error;
    }
  }

  async swap(
    kind: string,
    id: string,
    expected: string | undefined,
    next: string | undefined,
  ): Promise<boolean> {
    const folder = join(this.#root, kind);
    if (await mkdir(folder, PRIVATE_FOLDER)) await syncFolder(this.#root);
    for (let attempt = 1; ; attempt++) {
      const claim = join(this.#root, "claims", `${kind}-${id}`, randomUUID());
      try {
        const isSwapped = await this.#commit(claim, kind, id, expected, next);
        if (isSwapped) await syncFolder(folder);
        return isSwapped;
      } catch (error) {
        if (!CONFLICT_CODES.has(codeOf(error)) || attempt === MAX_ATTEMPTS) throw error;
      } finally {
        await removeClaim(claim);
      }
      await sleep(Math.random() * 10 * attempt);
    }
  }

  async remove(kind: string, id: string): Promise<void> {
    for (;;) {
      const text = await this.get(kind, id);
      if (text === undefined) return;
      await this.swap(kind, id, text, undefined);
    }
  }

  async list(kind: string, after: string, limit: number): Promise<string[]> {
    const names = await readdir(join(this.#root, kind)).catch((error: unknown) =>
      codeOf(error) === "ENOENT" ? [] : Promise.reject(error),
    );
    const ids = names.flatMap((name) => /^(\w+)\.json$/.exec(name)?.[1] ?? []);
    return ids
      .filter((id) => id > after)
      .sort()
      .slice(0, limit);
  }

  async #commit(
    claim: string,
    kind: string,
    id: string,
    expected: string | undefined,
    next: string | undefined,
  ): Promise<boolean> {
    const staged = join(claim, "record");
    await mkdir(claim, PRIVATE_FOLDER);
    if (next !== undefined) await writeFile(staged, next, { mode: 0o600, flush: true });
    for (const name of await readdir(dirname(claim))) {
      const rival = join(dirname(claim), name);
      if (rival !== claim) await rm(rival, { recursive: true, force: true });
    }
    if ((await this.get(kind, id)) !== expected) return false;
    if (next !== undefined) await rename(staged, this.#file(kind, id));
    else if (expected !== undefined) await rename(this.#file(kind, id), staged);
    return true;
  }

  #file(kind: string, id: string): string {
    return join(this.#root, kind, `${id}.json`);
  }
}

/** A failure is ignored, because the record's next writer removes stale claims. */
async function removeClaim(claim: string): Promise<void> {
  await rm(claim, { recursive: true, force: true })
    .then(() => rmdir(dirname(claim)))
    .catch(() => undefined);
}

/** A rename survives a power cut only once its folder is flushed, which Windows cannot do. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const folder = await open(path, "r");
  await folder.sync().finally(() => folder.close());
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

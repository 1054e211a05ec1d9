import { ApiError, type workspace } from "@databricks/sdk-experimental";
import { type Chunks, isAFolder, type Storage, storedPath, toBytes } from "./storage.ts";

/** One folder's files in memory. Bytes are copied in and out, as a network would. */
export class MemoryStorage implements Storage {
  /** The last write to each path, DBFS included. */
  readonly written: Map<string, Uint8Array> = new Map();
  wasRemoved = false;
  readonly #files = new Map<string, { bytes: Uint8Array; type: workspace.ObjectType }>();

  constructor(files: Iterable<readonly [path: string, bytes: Uint8Array]>) {
    for (const [path, bytes] of files) this.#put(path, bytes);
  }

  async userName(): Promise<string> {
    return "mock";
  }

  async read(path: string): Promise<Uint8Array | undefined> {
    if ((await this.list(path)).length > 0) throw isAFolder();
    const file = this.#files.get(path);
    return file && Buffer.from(file.bytes);
  }

  async write(path: string, bytes: Uint8Array): Promise<string> {
    const stored = this.#put(path, bytes);
    this.written.set(path, Buffer.from(bytes));
    return stored;
  }

  async writeDbfs(path: string, chunks: Chunks): Promise<void> {
    const copies = [];
    for await (const chunk of chunks) copies.push(Buffer.from(toBytes(chunk)));
    this.written.set(path, Buffer.concat(copies));
  }

  async list(folder: string): Promise<workspace.ObjectInfo[]> {
    const below = [...this.#files].filter(([path]) => path.startsWith(`${folder}/`));
    return below.map(([path, { bytes, type }]) => ({ path, object_type: type, size: bytes.length }));
  }

  async remove(): Promise<void> {
    this.#files.clear();
    this.wasRemoved = true;
  }

  #put(path: string, bytes: Uint8Array): string {
    const stored = storedPath(path, bytes);
    const type = stored === path ? "FILE" : "NOTEBOOK";
    // As in a workspace, a write cannot turn a folder, a file or a notebook into one of the others.
    for (const [other, file] of this.#files) {
      const isNested = other.startsWith(`${stored}/`) || stored.startsWith(`${other}/`);
      const changesType = other === stored && file.type !== type;
      if (!isNested && !changesType) continue;
      const message = `Cannot write ${stored}: ${other} already exists.`;
      throw new ApiError(message, "RESOURCE_ALREADY_EXISTS", 400, undefined, []);
    }
    this.#files.set(stored, { bytes: Buffer.from(bytes), type });
    return stored;
  }
}

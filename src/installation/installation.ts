import { Readable } from "node:stream";
import type { WorkspaceClient, workspace } from "@databricks/sdk-experimental";
import type { z } from "zod";
import { decode, encode, type Style } from "./codec.ts";
import { MAX_FILE_BYTES, rethrowFor } from "./content-error.ts";
import type { FileType } from "./define-file.ts";
import { InstallationError } from "./error.ts";
import { checkFormat } from "./formats/index.ts";
import {
  checkFilename,
  checkFolder,
  checkProduct,
  checkRemovable,
  globalFolder,
  homeFolder,
} from "./paths.ts";
import { findFolders, type ScanOptions } from "./scan.ts";
import { attachOriginals } from "./schema/originals.ts";
import { parse } from "./schema/parse.ts";
import { MemoryStorage } from "./storage/memory.ts";
import { type ByteSource, type Storage, toBytes, toChunks } from "./storage/storage.ts";
import { WorkspaceStorage } from "./storage/workspace.ts";

interface FileOptions {
  /** Overrides the file type's own name. The extension picks the format. */
  filename?: string | undefined;
}

interface LoadOptions extends FileOptions {
  /**
   * Called once for each doubt about a file that still loads, such as a misspelt key. The default is
   * `process.emitWarning`.
   */
  onWarning?: ((message: string) => void) | undefined;
}

/** Gives the value of a file that does not exist, or rejects. */
type IfMissing = (path: string, type: FileType) => Promise<unknown>;

/**
 * One product's folder in a workspace.
 *
 * @example
 * ```ts
 * const State = defineFile({ file: "state.json", schema: z.object({ runs: z.int().default(0) }) });
 * const installation = await Installation.current(client, "myapp", { assumeUser: true });
 * const { runs } = await installation.loadOrDefault(State);
 * await installation.save(State, { runs: runs + 1 });
 * ```
 */
export class Installation {
  readonly #storage: Storage;
  readonly #product: string;
  #folder: string | undefined;
  /** How each file was written when it was last loaded, by path. */
  readonly #styles = new Map<string, Style>();

  /** Makes no request. The default folder is `/Users/{me}/.{product}`. */
  constructor(
    client: WorkspaceClient,
    product: string,
    { installFolder }: { installFolder?: string | undefined } = {},
  ) {
    this.#product = checkProduct(product);
    this.#folder = installFolder === undefined ? undefined : checkFolder(installFolder);
    // `MockInstallation` passes its storage in place of a client, which keeps storage out of the public signature.
    this.#storage = client instanceof MemoryStorage ? client : new WorkspaceStorage(client);
  }

  /** Finds the user's installation, or else the global one. If neither exists, `assumeUser` picks the user's. */
  static async current(
    client: WorkspaceClient,
    product: string,
    { assumeUser }: { assumeUser?: boolean | undefined } = {},
  ): Promise<Installation> {
    const own = new Installation(client, product);
    const home = await own.installFolder();
    const global = globalFolder(product);
    const storage = new WorkspaceStorage(client);
    if (await storage.isFolder(home)) return own;
    if (await storage.isFolder(global)) return new Installation(client, product, { installFolder: global });
    if (assumeUser) return own;
    const message = `${product} is not installed: neither ${home} nor ${global} exists.`;
    throw new InstallationError("NOT_INSTALLED", home, message);
  }

  /** The global installation and every user's and service principal's, sorted by folder. */
  static async existing(
    client: WorkspaceClient,
    product: string,
    options: ScanOptions = {},
  ): Promise<Installation[]> {
    const folders = await findFolders(new WorkspaceStorage(client), checkProduct(product), options);
    return folders.map((installFolder) => new Installation(client, product, { installFolder }));
  }

  async installFolder(): Promise<string> {
    this.#folder ??= homeFolder(await this.#storage.userName(), this.#product);
    return this.#folder;
  }

  /** Parses, migrates and validates. It never writes. */
  async load<Schema extends z.core.$ZodType>(
    type: FileType<Schema>,
    options: LoadOptions = {},
  ): Promise<z.output<Schema>> {
    return (await this.#load(type, options, (path) => Promise.reject(notFound(path)))) as z.output<Schema>;
  }

  /** Like `load`, but returns the schema's defaults for a missing file. An invalid file is still an error. */
  async loadOrDefault<Schema extends z.core.$ZodType>(
    type: FileType<Schema>,
    options: LoadOptions = {},
  ): Promise<z.output<Schema>> {
    return (await this.#load(type, options, defaultsOf)) as z.output<Schema>;
  }

  /** Validates, applies defaults, makes missing folders, and returns the path. */
  async save<Schema extends z.core.$ZodType>(
    type: FileType<Schema>,
    value: NoInfer<z.input<Schema> | z.output<Schema>>,
    { filename = type.file }: FileOptions = {},
  ): Promise<string> {
    const path = await this.#pathOf(filename);
    const encoding = encode({ ...type, file: path }, value, this.#styles.get(path));
    return this.#storage.write(path, await encoding.catch(rethrowFor("save", path)));
  }

  /** Returns the path. A source file with a notebook header becomes a notebook, whose path has no extension. */
  async upload(filename: string, bytes: Uint8Array | ArrayBuffer | string): Promise<string> {
    const content = toBytes(bytes);
    return this.#storage.write(await this.#pathOf(filename), content);
  }

  async download(filename: string): Promise<Uint8Array> {
    const path = await this.#pathOf(filename);
    const bytes = await this.#storage.read(path, Infinity).catch(rethrowFor("load", path));
    if (!bytes) throw notFound(path);
    return bytes;
  }

  /** Writes to the same path on DBFS, a block at a time, and returns that path. A Node stream is closed. */
  async uploadDbfs(filename: string, source: ByteSource): Promise<string> {
    // Without a listener, an error before the first read would crash the process. That read rethrows it.
    const stream = source instanceof Readable ? source.on("error", () => undefined) : undefined;
    try {
      const chunks = toChunks(source);
      const path = await this.#pathOf(filename);
      await this.#storage.writeDbfs(path, chunks);
      return path;
    } finally {
      stream?.destroy();
    }
  }

  /** Every file and notebook in the folder and below it, sorted by path. */
  async files(): Promise<workspace.ObjectInfo[]> {
    const files = await this.#storage.list(await this.installFolder());
    return files.sort((a, b) => (`${a.path}` < `${b.path}` ? -1 : 1));
  }

  /** Deletes the folder, if it is there. Files on DBFS are kept. */
  async remove(): Promise<void> {
    await this.#storage.remove(checkRemovable(await this.installFolder()));
    this.#styles.clear();
  }

  async #load(type: FileType, options: LoadOptions, ifMissing: IfMissing): Promise<unknown> {
    const { filename = type.file, onWarning = (message) => process.emitWarning(message) } = options;
    const path = await this.#pathOf(filename);
    checkFormat(path, type.schema);
    const warnings = new Set<string>();
    const rethrow = rethrowFor("load", path, warnings);
    const bytes = await this.#storage.read(path, MAX_FILE_BYTES).catch(rethrow);
    if (!bytes) return ifMissing(path, type);
    const { value, ...style } = await decode({ ...type, file: path }, bytes, warnings).catch(rethrow);
    for (const warning of warnings) onWarning(`In ${path}, ${warning}.`);
    attachOriginals(value, style.originals);
    if (style.versionKey || style.originals) this.#styles.set(path, style);
    else this.#styles.delete(path);
    return value;
  }

  async #pathOf(filename: string): Promise<string> {
    checkFilename(filename);
    return `${await this.installFolder()}/${filename}`;
  }
}

function notFound(path: string, detail = ""): InstallationError {
  return new InstallationError("NOT_FOUND", path, `${path} does not exist${detail}.`);
}

/** The value of a missing file, provided that the schema has a default for every required field. */
async function defaultsOf(path: string, { schema }: FileType): Promise<unknown> {
  for (const empty of [undefined, {}, []]) {
    const { data, success } = await parse(schema, empty);
    if (success) return data;
  }
  throw notFound(path, ", and its schema has a field without a default");
}

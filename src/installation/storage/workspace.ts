// Files in a real workspace.
import { posix } from "node:path";
import type { WorkspaceClient, workspace } from "@databricks/sdk-experimental";
import { tooLong } from "../content-error.ts";
import { ignoreMissing, rethrowWithHint, retryThrottled } from "./api-errors.ts";
import { writeDbfs } from "./dbfs.ts";
import { multipart, request, requestBytes } from "./requests.ts";
import { type Chunks, isAFolder, type Storage, storedPath, toBytes } from "./storage.ts";

// Well under the API's 10 MB, even once it is base64.
const MAX_INLINE_BYTES = 5 * 1024 * 1024;
const SCIM_PAGE_SIZE = 1000;

type ScimPage = { Resources?: Record<string, string>[] };

export class WorkspaceStorage implements Storage {
  readonly #client: WorkspaceClient;

  constructor(client: WorkspaceClient) {
    if (!(client as Partial<WorkspaceClient> | undefined)?.apiClient)
      throw new TypeError("client must be a WorkspaceClient.");
    this.#client = client;
  }

  async userName(): Promise<string> {
    return (await this.#client.currentUser.me()).userName ?? "";
  }

  async isFolder(path: string): Promise<boolean> {
    return isFolderObject(await this.#status(path));
  }

  async read(path: string, maxBytes: number): Promise<Uint8Array | undefined> {
    // Check the type first, since a folder would be exported as an archive.
    const status = await this.#status(path);
    if (!status) return undefined;
    if (isFolderObject(status)) throw isAFolder();
    if ((status.size ?? 0) > maxBytes) throw tooLong();
    const format = status.object_type === "NOTEBOOK" ? "SOURCE" : "AUTO";
    const query = { path, format, direct_download: true };
    return requestBytes(this.#client, { endpoint: "workspace/export", query }, maxBytes).catch(ignoreMissing);
  }

  async write(path: string, bytes: Uint8Array): Promise<string> {
    const stored = storedPath(path, bytes);
    // Only a notebook is imported as AUTO, with which Databricks may also unpack a wheel or a zip file.
    const fields = { path, format: stored === path ? "RAW" : "AUTO", overwrite: true } as const;
    const isInline = bytes.length <= MAX_INLINE_BYTES;
    const upload = (): Promise<unknown> =>
      isInline
        ? this.#client.workspace.import({ ...fields, content: toBytes(bytes).toString("base64") })
        : request(this.#client, multipart("workspace/import", fields, bytes));
    // The folder usually exists, so a small file is tried first. A large one is not worth sending twice.
    if (isInline) {
      const wasUploaded = await upload().then(() => true, ignoreMissing);
      if (wasUploaded) return stored;
    }
    await this.#client.workspace.mkdirs({ path: posix.dirname(path) });
    await upload().catch(rethrowWithHint);
    return stored;
  }

  writeDbfs(path: string, chunks: Chunks): Promise<void> {
    return writeDbfs(this.#client, path, chunks);
  }

  async list(folder: string): Promise<workspace.ObjectInfo[]> {
    const listing = this.#get<workspace.ListResponse>("workspace/list", { path: folder });
    const files: workspace.ObjectInfo[][] = [];
    for (const object of (await listing.catch(ignoreMissing))?.objects ?? [])
      files.push(isFolderObject(object) ? await this.list(object.path!) : [object]);
    return files.flat();
  }

  async remove(folder: string): Promise<void> {
    await this.#client.workspace.delete({ path: folder, recursive: true }).catch(ignoreMissing);
  }

  /** Pages by hand, because the SDK's SCIM iterators repeat the first page forever. */
  async listScimNames(resource: string, attribute: string, signal: AbortSignal): Promise<string[]> {
    const names = new Set<string>();
    let startIndex = 1;
    let previousPage: string | undefined;
    for (;;) {
      const query = { attributes: attribute, startIndex, count: SCIM_PAGE_SIZE };
      const rows = (await this.#get<ScimPage>(`preview/scim/v2/${resource}`, query, signal)).Resources ?? [];
      const page = JSON.stringify(rows);
      // A server that ignores `startIndex` would send the same page forever.
      if (rows.length === 0 || page === previousPage) return [...names];
      for (const row of rows) if (row[attribute]) names.add(row[attribute]);
      startIndex += rows.length;
      previousPage = page;
    }
  }

  #get<Body>(endpoint: string, query: Record<string, string | number>, signal?: AbortSignal): Promise<Body> {
    return retryThrottled(() => request(this.#client, { endpoint, query }), signal);
  }

  #status(path: string): Promise<workspace.ObjectInfo | undefined> {
    return this.#client.workspace.getStatus({ path }).catch(ignoreMissing);
  }
}

function isFolderObject(object: workspace.ObjectInfo | undefined): boolean {
  return object?.object_type === "DIRECTORY" || object?.object_type === "REPO";
}

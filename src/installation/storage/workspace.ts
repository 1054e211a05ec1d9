// Files in a real workspace.
import { posix } from "node:path";
import type { WorkspaceClient, workspace } from "@databricks/sdk-experimental";
import { tooLong } from "../content-error.ts";
import { writeDbfs } from "./dbfs.ts";
import { explain, ignoreMissing, isMissing, multipart, paced, request, requestBytes } from "./requests.ts";
import { type Chunks, isAFolder, type Storage, storedPath, toBytes } from "./storage.ts";

// Well under the API's 10 MB, even once it is base64.
const LARGEST_INLINE_BYTES = 5 << 20;
const SCIM_PAGE_SIZE = 1000;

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
    return holdsFiles(await this.#status(path));
  }

  async read(path: string, maxBytes: number): Promise<Uint8Array | undefined> {
    // First, since a folder would be exported as an archive.
    const status = await this.#status(path);
    if (!status) return undefined;
    if (holdsFiles(status)) throw isAFolder();
    if ((status.size ?? 0) > maxBytes) throw tooLong();
    const query = {
      path,
      format: status.object_type === "NOTEBOOK" ? "SOURCE" : "AUTO",
      direct_download: true,
    };
    return requestBytes(
      this.#client,
      { method: "GET", path: "/api/2.0/workspace/export", query },
      maxBytes,
    ).catch(ignoreMissing);
  }

  async write(path: string, bytes: Uint8Array): Promise<string> {
    const stored = storedPath(path, bytes);
    // Under AUTO, a wheel or a zip file may be unpacked.
    const format = stored === path ? "RAW" : "AUTO";
    const makeFolders = (): Promise<unknown> => this.#client.workspace.mkdirs({ path: posix.dirname(path) });

    if (bytes.length > LARGEST_INLINE_BYTES) {
      await makeFolders();
      const form = multipart({ path, format, overwrite: "true" }, bytes);
      await request(this.#client, { method: "POST", path: "/api/2.0/workspace/import", ...form }).catch(
        explain,
      );
      return stored;
    }
    const inline = { path, format, overwrite: true, content: toBytes(bytes).toString("base64") } as const;
    await this.#client.workspace.import(inline).catch(async (error: unknown) => {
      if (!isMissing(error)) explain(error);
      await makeFolders();
      await this.#client.workspace.import(inline).catch(explain);
    });
    return stored;
  }

  writeDbfs(path: string, chunks: Chunks): Promise<void> {
    return writeDbfs(this.#client, path, chunks);
  }

  async list(folder: string): Promise<workspace.ObjectInfo[]> {
    const listing = { method: "GET", path: "/api/2.0/workspace/list", query: { path: folder } } as const;
    const answer = await paced(() => request<workspace.ListResponse>(this.#client, listing)).catch(
      ignoreMissing,
    );
    const files: workspace.ObjectInfo[][] = [];
    for (const object of answer?.objects ?? [])
      files.push(holdsFiles(object) ? await this.list(object.path!) : [object]);
    return files.flat();
  }

  async remove(folder: string): Promise<void> {
    await this.#client.workspace.delete({ path: folder, recursive: true }).catch(ignoreMissing);
  }

  async scimPage(resource: string, attribute: string, startIndex: number): Promise<Record<string, string>[]> {
    const query = { attributes: attribute, startIndex, count: SCIM_PAGE_SIZE };
    const page = { method: "GET", path: `/api/2.0/preview/scim/v2/${resource}`, query } as const;
    return (await request<{ Resources?: Record<string, string>[] }>(this.#client, page)).Resources ?? [];
  }

  #status(path: string): Promise<workspace.ObjectInfo | undefined> {
    return this.#client.workspace.getStatus({ path }).catch(ignoreMissing);
  }
}

function holdsFiles(object: workspace.ObjectInfo | undefined): boolean {
  return object?.object_type === "DIRECTORY" || object?.object_type === "REPO";
}

// Downloads a range of a file from either file system, without keeping the rest in memory.
import type { workspace } from "@databricks/sdk-experimental";
import { type HttpResponse, header, hasStatus, ignoreStatus } from "../../transport/index.ts";
import type { Api } from "../../pool/api.ts";
import { ByteWindow } from "./byte-window.ts";
import { type FileLocation, VOLUME_DEPTH } from "./location.ts";

const RAW = { accept: "application/octet-stream" };

interface Slice {
  readonly about: { type: string | undefined; language?: string | undefined; size: number | undefined };
  readonly bytes: Buffer;
  /** Differs once the file has changed. */
  readonly version: string;
}

/** Returns `undefined` for a directory. */
export async function fetchSlice(
  api: Api,
  { path, inVolumes }: FileLocation,
  first: number,
  length: number,
): Promise<Slice | undefined> {
  if (!inVolumes) return fromWorkspace(api, path, first, length);
  if (inVolumes.length <= VOLUME_DEPTH) return undefined;
  try {
    return await fromVolume(api, path, first, length);
  } catch (error) {
    // No byte is in the range: the file is empty, or has shrunk.
    if (hasStatus(error, 416))
      return { about: { type: "FILE", size: 0 }, bytes: Buffer.alloc(0), version: "" };
    if (hasStatus(error, 400, 404) && (await isDirectory(api, path))) return undefined;
    throw error;
  }
}

async function fromVolume(api: Api, file_path: string, first: number, length: number): Promise<Slice> {
  const download = (skip: number, headers: Record<string, string>): Promise<HttpResponse> =>
    api.send(
      "files.Files.download",
      { file_path },
      { headers, createCollector: () => new ByteWindow(skip, length) },
    );
  let response = await download(0, { ...RAW, range: `bytes=${first}-${first + length - 1}` });
  // A proxy may drop the range, and then the response starts at the first byte.
  if (response.status !== 206 && first > 0) response = await download(first, RAW);
  const total =
    response.status === 206
      ? header(response, "content-range")?.split("/")[1]
      : header(response, "content-length");
  return {
    about: { type: "FILE", size: /^\d+$/.test(total ?? "") ? Number(total) : undefined },
    bytes: response.body,
    version: [total, header(response, "last-modified"), header(response, "etag")].join(),
  };
}

async function fromWorkspace(
  api: Api,
  path: string,
  first: number,
  length: number,
): Promise<Slice | undefined> {
  const status = await api.call<workspace.ObjectInfo>("workspace.Workspace.getStatus", { path });
  const { object_type: type, language, size, modified_at, object_id } = status;
  // These would be exported as an archive.
  if (type === "DIRECTORY" || type === "REPO") return undefined;
  // Only a FILE has a size and a modification time. Other objects are versioned by a hash of their content.
  const readsAll = type !== "FILE";
  let window!: ByteWindow;
  const { body } = await api.send(
    "workspace.Workspace.download",
    { path, format: type === "NOTEBOOK" ? "SOURCE" : "AUTO", direct_download: true },
    { headers: RAW, createCollector: () => (window = new ByteWindow(first, length, readsAll)) },
  );
  return {
    about: { type, language, size: readsAll ? window.seenBytes : size },
    bytes: body,
    version: window.digest() ?? [size, modified_at, object_id].join(),
  };
}

async function isDirectory(api: Api, directory_path: string): Promise<boolean> {
  const listing = api.call("files.Files.listDirectoryContents", { directory_path, page_size: 1 });
  return (await listing.catch(ignoreStatus(400, 404))) !== undefined;
}

import type { WorkspaceClient } from "@databricks/sdk-experimental";
import { retryThrottled } from "./api-errors.ts";
import { request, requestBytes } from "./requests.ts";
import { type Chunks, toBytes } from "./storage.ts";

// DBFS accepts blocks of 1 MB, but Node keeps that much base64 outside the heap, where it is freed late.
const BLOCK_BYTES = 720 * 1024;
const HANDLE = /"handle"\s*:\s*"?(-?\d+)/;

export async function writeDbfs(client: WorkspaceClient, path: string, chunks: Chunks): Promise<void> {
  const post = (action: string, payload: object): Promise<unknown> =>
    retryThrottled(() => request(client, { endpoint: `dbfs/${action}`, payload }));
  let handle: string | number | undefined;
  try {
    // The file is created only after the first block is read, so an unreadable source overwrites nothing.
    for await (const data of blocksOf(chunks)) {
      handle ??= await create(client, path);
      await post("add-block", { handle, data });
    }
    // An empty source has no blocks, and still makes a file.
    handle ??= await create(client, path);
    await post("close", { handle });
  } catch (error) {
    // Delete the partial file, which could be mistaken for a complete one.
    if (handle !== undefined) {
      await post("close", { handle }).catch(() => undefined);
      await post("delete", { path }).catch(() => undefined);
    }
    throw error;
  }
}

/** Reads the raw response, because the SDK would round the 64-bit handle. */
async function create(client: WorkspaceClient, path: string): Promise<string | number> {
  const call = { endpoint: "dbfs/create", payload: { path, overwrite: true } };
  const response = await retryThrottled(() => requestBytes(client, call));
  const digits = HANDLE.exec(response.toString())?.[1];
  if (digits === undefined) throw new Error(`DBFS gave no handle for ${path}.`);
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
}

/** Regroups chunks of any size into full blocks, encoded as base64. */
async function* blocksOf(chunks: Chunks): AsyncGenerator<string> {
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  let size = 0;
  for await (const chunk of chunks) {
    const bytes = toBytes(chunk);
    let at = 0;
    while (at < bytes.length) {
      const copied = bytes.copy(block, size, at);
      at += copied;
      size += copied;
      if (size < BLOCK_BYTES) continue;
      yield block.toString("base64");
      size = 0;
    }
  }
  if (size > 0) yield block.toString("base64", 0, size);
}

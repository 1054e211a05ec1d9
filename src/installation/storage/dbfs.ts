import type { WorkspaceClient } from "@databricks/sdk-experimental";
import { paced, request, requestBytes } from "./requests.ts";
import { type Chunks, toBytes } from "./storage.ts";

// DBFS takes 1 MB, but Node keeps that much base64 outside the heap, where it is freed late.
const BLOCK_BYTES = 720 << 10;

export async function writeDbfs(client: WorkspaceClient, path: string, chunks: Chunks): Promise<void> {
  const post = (action: string, payload: object): Promise<unknown> =>
    paced(() => request(client, { method: "POST", path: `/api/2.0/dbfs/${action}`, payload }));
  let handle: string | number | undefined;
  try {
    // Opened only once there is a block, so that a source which cannot be read replaces nothing.
    for await (const data of blocksOf(chunks))
      await post("add-block", { handle: (handle ??= await create(client, path)), data });
    await post("close", { handle: (handle ??= await create(client, path)) });
  } catch (error) {
    // Half a file must not pass for a whole one.
    if (handle !== undefined) {
      await post("close", { handle }).catch(() => undefined);
      await post("delete", { path }).catch(() => undefined);
    }
    throw error;
  }
}

/** A handle has 64 bits, and the SDK would round it. */
async function create(client: WorkspaceClient, path: string): Promise<string | number> {
  const answer = await paced(() =>
    requestBytes(client, {
      method: "POST",
      path: "/api/2.0/dbfs/create",
      payload: { path, overwrite: true },
    }),
  );
  const digits = /"handle"\s*:\s*"?(-?\d+)/.exec(answer.toString())?.[1];
  if (digits === undefined) throw new Error(`DBFS gave no handle for ${path}.`);
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
}

/** Full blocks in base64, however the source cuts its chunks. */
async function* blocksOf(chunks: Chunks): AsyncGenerator<string> {
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  let size = 0;
  for await (const chunk of chunks) {
    const bytes = toBytes(chunk);
    for (let at = 0; at < bytes.length;) {
      const copied = bytes.copy(block, size, at);
      at += copied;
      if ((size += copied) < BLOCK_BYTES) continue;
      yield block.toString("base64");
      size = 0;
    }
  }
  if (size > 0) yield block.toString("base64", 0, size);
}

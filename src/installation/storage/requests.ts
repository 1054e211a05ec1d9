// Requests that the SDK's services cannot make. They work on a pooled client and on a plain one.
import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { ReadableStream as SdkStream, type WorkspaceClient } from "@databricks/sdk-experimental";
import { tooLong } from "../content-error.ts";

// Small chunks let the timeout for a stalled upload see progress.
const CHUNK_BYTES = 256 * 1024;

interface Call {
  /** Below `/api/2.0/`. */
  readonly endpoint: string;
  readonly query?: Record<string, string | number | boolean>;
  /** A call with a payload is a POST, and any other a GET. */
  readonly payload?: object;
  readonly headers?: Record<string, string>;
}

export async function request<Body>(client: WorkspaceClient, call: Call, raw = false): Promise<Body> {
  const { endpoint, query, payload } = call;
  await client.config.ensureResolved();
  const headers = new Headers(payload && { "content-type": "application/json", ...call.headers });
  if (client.config.workspaceId) headers.set("x-databricks-workspace-id", client.config.workspaceId);
  const method = payload ? "POST" : "GET";
  const path = `/api/2.0/${endpoint}`;
  return (await client.apiClient.request({ method, path, query, payload, headers, raw })) as Body;
}

export async function requestBytes(client: WorkspaceClient, call: Call, max = Infinity): Promise<Buffer> {
  const { contents } = await request<{ contents: AsyncIterable<Uint8Array> }>(client, call, true);
  return new Promise((resolve, reject) => {
    // Past the limit it rejects but drains the stream, since cancelling the SDK's stream crashes the process.
    const collect = async (): Promise<Buffer> => {
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of contents) {
        size += chunk.length;
        if (size <= max) chunks.push(chunk);
        else reject(tooLong());
      }
      return Buffer.concat(chunks);
    };
    collect().then(resolve, reject);
  });
}

/** A `multipart/form-data` upload of `content`, with `fields` before it. */
export function multipart(endpoint: string, fields: object, content: Uint8Array): Call {
  const boundary = randomUUID();
  const part = (name: string): string => `--${boundary}\r\nContent-Disposition: form-data; name="${name}"`;
  const head = Object.entries(fields).map(([name, value]) => `${part(name)}\r\n\r\n${value}\r\n`);
  head.push(`${part("content")}; filename="content"\r\nContent-Type: application/octet-stream\r\n\r\n`);
  const chunks: Uint8Array[] = [Buffer.from(head.join(""))];
  for (let at = 0; at < content.length; at += CHUNK_BYTES)
    chunks.push(content.subarray(at, at + CHUNK_BYTES));
  chunks.push(Buffer.from(`\r\n--${boundary}--\r\n`));
  const headers = {
    "content-type": `multipart/form-data; boundary=${boundary}`,
    "content-length": String(chunks.reduce((sum, { length }) => sum + length, 0)),
  };
  // The SDK sends only its own class of stream. A retry reads the same stream again, so each reader starts afresh.
  const getReader = (): unknown => Readable.toWeb(Readable.from(chunks)).getReader();
  return { endpoint, headers, payload: Object.assign(new SdkStream(), { getReader }) };
}

// Requests that the SDK's services cannot make. They work on a pooled client and on a plain one.
import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { ApiError, ReadableStream as SdkStream, type WorkspaceClient } from "@databricks/sdk-experimental";
import { tooLong } from "../content-error.ts";

// Small chunks let the timeout for a stalled upload see progress.
const CHUNK_BYTES = 1 << 18;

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
  const [method, path] = [payload ? "POST" : "GET", `/api/2.0/${endpoint}`] as const;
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
        if ((size += chunk.length) <= max) chunks.push(chunk);
        else reject(tooLong());
      }
      return Buffer.concat(chunks);
    };
    collect().then(resolve, reject);
  });
}

/** Retries a call that hit the pool's own rate limit, as a long scan or upload is bound to. */
export async function retryThrottled<T>(call: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (;;) {
    signal?.throwIfAborted();
    try {
      return await call();
    } catch (error) {
      const { source, retryAfterSeconds = 1 } = error as { source?: string; retryAfterSeconds?: number };
      if (source !== "pool") throw error;
      await sleep(retryAfterSeconds * 1000, undefined, { signal });
    }
  }
}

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
  // The SDK sends only its own class of stream, and on a retry it reads the same one again.
  const getReader = (): unknown => Readable.toWeb(Readable.from(chunks)).getReader();
  return { endpoint, headers, payload: Object.assign(new SdkStream(), { getReader }) };
}

/** Returns `undefined` for a missing path, known by its status since the wording varies. Rethrows the rest. */
export function ignoreMissing(error: unknown): undefined {
  const is404 = error instanceof ApiError && error.statusCode === 404;
  return is404 && !hasCode(error, /FEATURE_DISABLED|ENDPOINT_NOT_FOUND/) ? undefined : rethrowWithHint(error);
}

/** When workspace files are turned off, Databricks' message may be nothing but the error code. */
export function rethrowWithHint(error: unknown): never {
  if (error instanceof ApiError && hasCode(error, /FEATURE_DISABLED/)) {
    const advice =
      "Workspace files are turned off in this workspace. Ask an admin to turn on enableWorkspaceFilesystem.";
    Object.assign(error, { message: `${advice} Databricks said: ${error.message}` });
  }
  throw error;
}

/** The SDK sometimes leaves the error code only in the message. */
function hasCode(error: ApiError, code: RegExp): boolean {
  return code.test(error.errorCode + error.message);
}

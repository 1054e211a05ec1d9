// Requests that the SDK's services cannot make. They work on a pooled client and on a plain one.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type ApiClient,
  ApiError,
  ReadableStream as SdkStream,
  type WorkspaceClient,
} from "@databricks/sdk-experimental";
import { tooLong } from "../content-error.ts";

type Request = Pick<Parameters<ApiClient["request"]>[0], "method" | "path" | "query" | "payload"> & {
  readonly raw?: boolean;
  readonly headers?: Record<string, string>;
};

export async function request<Answer>(
  client: WorkspaceClient,
  { raw = false, ...options }: Request,
): Promise<Answer> {
  await client.config.ensureResolved();
  const headers = new Headers(
    options.headers ?? (options.payload ? { "content-type": "application/json" } : {}),
  );
  if (client.config.workspaceId) headers.set("x-databricks-workspace-id", client.config.workspaceId);
  return (await client.apiClient.request({ ...options, headers, raw })) as Answer;
}

export async function requestBytes(
  client: WorkspaceClient,
  options: Request,
  maxBytes = Infinity,
): Promise<Buffer> {
  const { contents } = await request<{ contents: AsyncIterable<Uint8Array> }>(client, {
    ...options,
    raw: true,
  });
  return new Promise((resolve, reject) => {
    // It reads on past the limit, keeping nothing: cancelling the SDK's own stream would crash the process.
    const collect = async (): Promise<Buffer> => {
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of contents) {
        if ((size += chunk.length) <= maxBytes) chunks.push(chunk);
        else reject(tooLong());
      }
      return Buffer.concat(chunks);
    };
    collect().then(resolve, reject);
  });
}

/** Waits out a pooled client's own rate limit, which work of many calls would always run into. */
export async function paced<T>(call: () => Promise<T>, signal?: AbortSignal): Promise<T> {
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

export function multipart(
  fields: Record<string, string>,
  content: Uint8Array,
): Pick<Request, "headers" | "payload"> {
  const boundary = randomUUID();
  const part = (name: string): string => `--${boundary}\r\nContent-Disposition: form-data; name="${name}"`;
  const head = Object.entries(fields).map(([name, value]) => `${part(name)}\r\n\r\n${value}\r\n`);
  head.push(`${part("content")}; filename="content"\r\nContent-Type: application/octet-stream\r\n\r\n`);
  const parts = [Buffer.from(head.join("")), content, Buffer.from(`\r\n--${boundary}--\r\n`)];
  const length = parts.reduce((sum, { length }) => sum + length, 0);
  const headers = {
    "content-type": `multipart/form-data; boundary=${boundary}`,
    "content-length": String(length),
  };
  return { headers, payload: rereadable(parts) };
}

/** The SDK sends only its own class of stream, and on a retry it reads the same one again. */
function rereadable(parts: readonly Uint8Array[]): SdkStream<Uint8Array> {
  function* slices(): Generator<Uint8Array> {
    // In slices, so that a timeout for a stalled upload sees it move.
    for (const part of parts)
      for (let at = 0; at < part.length; at += 1 << 18) yield part.subarray(at, at + (1 << 18));
  }
  const getReader = (): unknown => {
    const source = slices();
    return new SdkStream<Uint8Array>({
      pull(controller) {
        const { done, value } = source.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    }).getReader();
  };
  return Object.assign(new SdkStream<Uint8Array>(), { getReader });
}

/** By status, since the wording varies, and the SDK may lose the code into the message. */
export function isMissing(error: unknown): boolean {
  return (
    error instanceof ApiError &&
    error.statusCode === 404 &&
    !/FEATURE_DISABLED|ENDPOINT_NOT_FOUND/.test(error.errorCode + error.message)
  );
}

export function ignoreMissing(error: unknown): undefined {
  return isMissing(error) ? undefined : explain(error);
}

/** Databricks' own words for this may be no more than the code. */
export function explain(error: unknown): never {
  if (error instanceof ApiError && /FEATURE_DISABLED/.test(error.errorCode + error.message)) {
    const advice =
      "Workspace files are turned off in this workspace. Ask an admin to turn on enableWorkspaceFilesystem.";
    Object.assign(error, { message: `${advice} Databricks said: ${error.message}` });
  }
  throw error;
}

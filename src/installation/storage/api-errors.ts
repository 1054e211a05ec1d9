// Handles the errors of the workspace's API that are expected: a missing path, a disabled feature, and throttling.
import { setTimeout as sleep } from "node:timers/promises";
import { ApiError } from "@databricks/sdk-experimental";

/** Retries a call that hit the pool's own rate limit, as a long scan or upload is bound to. */
export async function retryThrottled<T>(call: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (;;) {
    signal?.throwIfAborted();
    try {
      return await call();
    } catch (error) {
      // This layer may not import the pool, so its error is known by its fields.
      const { source, retryAfterSeconds = 1 } = error as { source?: string; retryAfterSeconds?: number };
      if (source !== "pool") throw error;
      await sleep(retryAfterSeconds * 1000, undefined, { signal });
    }
  }
}

/** A `catch` handler that returns `undefined` for a missing path, and rethrows any other error. */
export function ignoreMissing(error: unknown): undefined {
  return isMissingPath(error) ? undefined : rethrowWithHint(error);
}

/** The wording for a missing path varies, so this goes by the status, and rules out the other causes of a 404. */
function isMissingPath(error: unknown): boolean {
  if (!(error instanceof ApiError) || error.statusCode !== 404) return false;
  return !hasCode(error, "FEATURE_DISABLED") && !hasCode(error, "ENDPOINT_NOT_FOUND");
}

/** When workspace files are turned off, Databricks' message may be nothing but the error code. */
export function rethrowWithHint(error: unknown): never {
  if (error instanceof ApiError && hasCode(error, "FEATURE_DISABLED")) {
    const advice =
      "Workspace files are turned off in this workspace. Ask an admin to turn on enableWorkspaceFilesystem.";
    Object.assign(error, { message: `${advice} Databricks said: ${error.message}` });
  }
  throw error;
}

/** The SDK sometimes leaves the error code only in the message. */
function hasCode(error: ApiError, code: string): boolean {
  return `${error.errorCode}${error.message}`.includes(code);
}

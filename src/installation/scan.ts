// Finds every installation of a product in a workspace.
import { once, setMaxListeners } from "node:events";
import { ApiError } from "@databricks/sdk-experimental";
import { isInvalidTokenError } from "../util/invalid-token.ts";
import { globalFolder, homeFolder } from "./paths.ts";
import { retryThrottled } from "./storage/requests.ts";
import type { WorkspaceStorage } from "./storage/workspace.ts";

/** Options of `Installation.existing`. */
export interface ScanOptions {
  /**
   * How many folders are checked at the same time.
   * @default 32
   */
  concurrency?: number | undefined;
  /** Called after each folder. */
  onProgress?: ((progress: { done: number; total: number }) => void) | undefined;
  /** Called for a folder that could not be read. The scan goes on. */
  onSkip?: ((skipped: { folder: string; error: unknown }) => void) | undefined;
  signal?: AbortSignal | undefined;
}

export async function findFolders(
  storage: WorkspaceStorage,
  product: string,
  options: ScanOptions,
): Promise<string[]> {
  const { concurrency = 32, signal } = options;
  if (!Number.isSafeInteger(concurrency) || concurrency < 1)
    throw new TypeError("concurrency must be a whole number above zero.");
  signal?.throwIfAborted();
  // Aborted when the scan ends, so that one worker's failure stops the other workers too.
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  signal?.addEventListener("abort", () => stop.abort(signal.reason), { signal: stop.signal });
  const aborted = once(stop.signal, "abort").then(() => Promise.reject(stop.signal.reason));
  const found = scan(storage, product, { ...options, concurrency, signal: stop.signal });
  return Promise.race([found, aborted]).finally(() => stop.abort());
}

async function scan(
  storage: WorkspaceStorage,
  product: string,
  { concurrency, onProgress, onSkip, signal }: ScanOptions & { concurrency: number; signal: AbortSignal },
): Promise<string[]> {
  const users = storage.listScimNames("Users", "userName", signal);
  const principals = storage.listScimNames("ServicePrincipals", "applicationId", signal);
  const owners = [undefined, ...new Set((await Promise.all([users, principals])).flat())];
  const queue = owners.values();
  const found: string[] = [];
  let done = 0;

  async function work(): Promise<void> {
    for (const owner of queue) {
      let folder = owner === undefined ? globalFolder(product) : `/Users/${owner}`;
      try {
        if (owner !== undefined) folder = homeFolder(owner, product);
        if (await retryThrottled(() => storage.isFolder(folder), signal)) found.push(folder);
      } catch (error) {
        // If the token is expired or revoked, every other folder would be skipped too.
        if (signal.aborted || (error instanceof ApiError && isInvalidTokenError(error))) throw error;
        onSkip?.({ folder, error });
      }
      signal.throwIfAborted();
      onProgress?.({ done: ++done, total: owners.length });
    }
  }
  await Promise.all(Array.from({ length: Math.min(concurrency, owners.length) }, work));
  return found.sort();
}

// Finds every installation of a product in a workspace.
import { once, setMaxListeners } from "node:events";
import { ApiError } from "@databricks/sdk-experimental";
import { isInvalidTokenError } from "../util/invalid-token.ts";
import { globalFolder, homeFolder } from "./paths.ts";
import { retryThrottled } from "./storage/api-errors.ts";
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

type Place = { kind: "global" } | { kind: "home"; owner: string };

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
  // Each waiting worker listens to it, and Node warns of more than ten listeners.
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
  const owners = new Set((await Promise.all([users, principals])).flat());
  const places: Place[] = [{ kind: "global" }];
  for (const owner of owners) places.push({ kind: "home", owner });
  const found: string[] = [];

  async function look(place: Place): Promise<void> {
    // If the owner's name is invalid, `onSkip` is told the home itself.
    let folder = place.kind === "global" ? globalFolder(product) : `/Users/${place.owner}`;
    try {
      if (place.kind === "home") folder = homeFolder(place.owner, product);
      if (await retryThrottled(() => storage.isFolder(folder), signal)) found.push(folder);
    } catch (error) {
      // If the token is expired or revoked, every other folder would be skipped too.
      if (signal.aborted || (error instanceof ApiError && isInvalidTokenError(error))) throw error;
      onSkip?.({ folder, error });
    }
  }

  // The workers share one iterator, so each place goes to exactly one of them.
  const queue = places.values();
  let done = 0;
  async function work(): Promise<void> {
    for (const place of queue) {
      await look(place);
      signal.throwIfAborted();
      done++;
      onProgress?.({ done, total: places.length });
    }
  }
  await Promise.all(Array.from({ length: Math.min(concurrency, places.length) }, work));
  return found.sort();
}

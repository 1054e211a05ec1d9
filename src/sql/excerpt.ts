// Calls whose responses hold rows. Parsing a whole response for each page would take hundreds of megabytes.
import type { Method } from "../generated/endpoints.ts";
import { readJson } from "../transport/index.ts";
import type { Api, Json } from "../pool/api.ts";

import { RowWindow } from "./row-window.ts";

/** A response whose `data_array` starts at the requested row, and holds about a page. */
export type Excerpt<Body> = Body & {
  /** The rows seen in the chunk. This exceeds the excerpt's end unless the chunk ends there. */
  readonly rowsInChunk: number;
};

/** The rows to keep of a chunk: from `firstRow`, up to the one that passes `bytes`. */
export interface RowRange {
  readonly firstRow: number;
  readonly bytes: number;
}

export const ALL_ROWS: RowRange = { firstRow: 0, bytes: Infinity };

interface Options {
  readonly range: RowRange;
  /** The dotted paths of what is wanted besides the rows. If one comes after them, all of them are downloaded. */
  readonly needs?: readonly string[];
  readonly startsWork?: boolean;
  /** Gets the part of a response that arrived before the connection broke, and returns the error to throw. */
  explainInterruption?(this: void, received: string, error: unknown): unknown;
}

export async function fetchExcerpt<Body>(
  api: Api,
  name: Method,
  args: Json,
  { range, needs, startsWork, explainInterruption }: Options,
): Promise<Excerpt<Body>> {
  let window: RowWindow | undefined;
  const createCollector = (): RowWindow => (window = new RowWindow(range.firstRow, range.bytes, needs));
  const response = await api.send(name, args, { createCollector, startsWork }).catch((error: unknown) => {
    throw window && explainInterruption ? explainInterruption(window.body.toString(), error) : error;
  });
  return { ...(readJson(response) as Body), rowsInChunk: window!.rowCount };
}

/** Finds an id in an incomplete response. */
export function findId(received: string, name: string): string | undefined {
  return new RegExp(`"${name}"\\s*:\\s*"([\\w-]+)"`).exec(received)?.[1];
}

// The calls whose answers hold rows. Parsing one whole for each page would take hundreds of megabytes.
import type { Method } from "../../../generated/tools.ts";
import { readJson } from "../../../transport/index.ts";
import type { Api, Json } from "../../toolkit/api.ts";
import { RESULT_BYTES } from "../../toolkit/fit.ts";
import { RowWindow } from "./row-window.ts";

/** An answer whose `data_array` starts at the row that was asked for, and holds about a page. */
export type Excerpt<Answer> = Answer & { readonly rowsInChunk: number };

export async function fetchExcerpt<Answer>(
  api: Api,
  name: Method,
  args: Json,
  firstRow: number,
  onBreak?: (received: string) => void,
): Promise<Excerpt<Answer>> {
  const answer = await api.send(name, args, { streams: true });
  const window = new RowWindow(firstRow, RESULT_BYTES);
  try {
    for await (const piece of answer.stream ?? [answer.body]) window.write(piece);
  } catch (error) {
    onBreak?.(window.body.toString());
    throw error;
  }
  return { ...(readJson({ ...answer, body: window.body }) as Answer), rowsInChunk: window.rowCount };
}

// The calls whose answers hold rows. Parsing one whole for each page would take hundreds of megabytes.
import { ENDPOINTS, type Method } from "../../generated/tools.ts";
import { PACKAGE } from "../../normalize/package.ts";
import { callApi } from "../../pool/api-call.ts";
import { readJson } from "../../pool/read-error.ts";
import type { Api, Json } from "../api.ts";
import { RESULT_BYTES } from "../tools/fit.ts";
import { RowWindow } from "./row-window.ts";

const USER_AGENT = `${PACKAGE.name}/${PACKAGE.version} nodejs/${process.versions.node}`;

/** An answer whose `data_array` starts at the row that was asked for, and holds about a page. */
export type Excerpt<Answer> = Answer & { readonly rowsInChunk: number };

export async function fetchExcerpt<Answer>(
  { caller, signal }: Pick<Api, "caller" | "signal">,
  name: Method,
  args: Json,
  firstRow: number,
): Promise<Excerpt<Answer>> {
  const { method, path, body } = ENDPOINTS[name];
  const headers: Record<string, string> = { accept: "application/json", "user-agent": USER_AGENT };
  if (caller.config.workspaceId) headers["x-databricks-workspace-id"] = caller.config.workspaceId;
  if (body) headers["content-type"] = "application/json";

  const answer = await callApi(caller, {
    method,
    path: path.replaceAll(/\{(\w+)\}/g, (_, key: string) =>
      encodeURIComponent(String(args[key]).toWellFormed()),
    ),
    query: "",
    headers,
    body: body && JSON.stringify(Object.fromEntries(body.map((key) => [key, args[key]]))),
    streams: true,
    signal,
  });
  const window = new RowWindow(firstRow, RESULT_BYTES);
  for await (const piece of answer.stream ?? [answer.body]) window.write(piece);
  return { ...(readJson({ ...answer, body: window.body }) as Answer), rowsInChunk: window.rowCount };
}

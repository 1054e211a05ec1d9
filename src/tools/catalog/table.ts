import type { catalog } from "@databricks/sdk-experimental";
import type { Json } from "../../pool/api.ts";
import { tryParseJson } from "../../util/try-json.ts";
import { noteOf } from "../toolkit/page.ts";
import { present } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";
import { innerPage, readOwnPosition } from "../toolkit/inner-page.ts";

const FILTERED =
  "It has a row filter: a query sees only the rows that the filter lets this identity see, so a count or a sum may not be the whole. Say so when you report one. get_function gives the filter's rule.";
const MASKED = "A column with a mask may show this identity other values than those that are stored.";

export const getTable: Handler<"get_table"> = async ({ full_name, page_token }, { api, definition }) => {
  const position = readOwnPosition(page_token);
  const info = await api.call<catalog.TableInfo>(definition.method, { full_name });
  const { columns, ...shown } = present({ ...info }, definition);
  const table = {
    ...shown,
    ...statisticsOf(info),
    ...clusteringOf(info),
    ...noteOf(info.row_filter && FILTERED, info.columns?.some(({ mask }) => mask) && MASKED),
  };
  if (!Array.isArray(columns)) return table;
  const rest = position.skip > 0 ? { full_name } : table;
  return innerPage("columns", columns, position, (page) => ({ ...rest, columns: page }));
};

/** They date from when the table was last analyzed, as the field's name warns. */
function statisticsOf({ properties }: catalog.TableInfo): Json {
  const [rows, bytes] = ["numRows", "totalSize"].map((name) => {
    const text = properties?.[`spark.sql.statistics.${name}`] ?? "";
    return /^\d+$/.test(text) ? Number(text) : undefined;
  });
  if (rows === undefined && bytes === undefined) return {};
  return {
    size_when_last_analyzed: { ...(rows !== undefined && { rows }), ...(bytes !== undefined && { bytes }) },
  };
}

/** The property is JSON, with a path for each column: `[["day"], ["address", "city"]]`. */
function clusteringOf({ properties }: catalog.TableInfo): Json {
  const paths = tryParseJson(properties?.clusteringColumns ?? "");
  if (!Array.isArray(paths) || paths.length === 0) return {};
  return { clustering_columns: paths.map((path: unknown) => [path].flat().join(".")) };
}

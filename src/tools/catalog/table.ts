import { runSimpleTool } from "../toolkit/simple-tool.ts";
import type { Handler } from "../toolkit/tool.ts";
import { innerPage, readOwnPosition } from "../toolkit/inner-page.ts";

export const getTable: Handler<"get_table"> = async ({ full_name, page_token }, context) => {
  const position = readOwnPosition(page_token);
  const table = await runSimpleTool({ full_name }, context);
  if (!Array.isArray(table.columns)) return table;
  const rest = position.skip > 0 ? { full_name } : table;
  return innerPage("columns", table.columns, position, (columns) => ({ ...rest, columns }));
};

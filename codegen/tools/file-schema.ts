import { z } from "zod";
import { ToolsFileSchema } from "../../src/tools/custom/sql-schema.ts";

/** For editors. Draft 7 is the one that their YAML plugins know best. */
export function toolsFileJsonSchema(): object {
  return z.toJSONSchema(ToolsFileSchema, { io: "input", target: "draft-7" });
}

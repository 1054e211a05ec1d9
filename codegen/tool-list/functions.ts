import type { ToolEntry } from "../tools/entry.ts";
import { OWN_STRING, WAIT } from "./shared.ts";

export const FUNCTIONS_TOOLS: readonly ToolEntry[] = [
  {
    name: "call_function",
    tag: "functions",
    method: "catalog.Functions.get",
    effect: "anything",
    description: "Runs a Unity Catalog scalar or table function on a SQL warehouse, and returns rows.",
    args: {
      name: { description: "catalog.schema.function, without backticks." },
      arguments: {
        description: "Leave one out for its default.",
        own: true,
        schema: {
          type: "array",
          items: {
            type: "object",
            properties: {
              name: { type: "string", description: "The parameter's name." },
              value: {
                type: "string",
                description: "JSON for an array, map, struct or variant; base64 for binary. Omit for NULL.",
              },
            },
            required: ["name"],
            additionalProperties: false,
          },
        },
      },
      warehouse_id: { description: "Where to run it.", ...OWN_STRING },
      row_limit: {
        description: "The most rows in all.",
        own: true,
        schema: { type: "integer", minimum: 1, maximum: 1_000_000, default: 1000 },
      },
      wait_seconds: WAIT,
    },
    readsData: true,
    takesJson: ["value"],
    warehouseArgument: "warehouse_id",
    brings: ["get_sql_result", "cancel_sql"],
  },
];

import type { ToolEntry } from "../tools/entry.ts";

export const FUNCTIONS_TOOLS: readonly ToolEntry[] = [];

import type { ToolEntry } from "../tools/entry.ts";

export const SEARCH_TOOLS: readonly ToolEntry[] = [];

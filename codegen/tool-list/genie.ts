import type { ToolEntry } from "../tools/entry.ts";

export const GENIE_TOOLS: readonly ToolEntry[] = [];

import type { ToolEntry } from "../tools/entry.ts";

export const FILES_TOOLS: readonly ToolEntry[] = [];

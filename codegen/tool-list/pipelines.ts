import type { ToolEntry } from "../tools/entry.ts";

export const PIPELINES_TOOLS: readonly ToolEntry[] = [];

import { TAGS, type ToolTag } from "../generated/tools.ts";

// These tags are off by default. Files often hold private data that tables do not, such as keys and drafts.
const ONLY_IF_NAMED: readonly string[] = ["files"];

export const DEFAULT_TAGS: readonly ToolTag[] = TAGS.filter((tag) => !ONLY_IF_NAMED.includes(tag));

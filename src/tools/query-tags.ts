// The tags of a statement that a tool runs: the operator's, and ours.
import { type QueryTag, readTags } from "../sql/query-tags.ts";

const OWN_KEYS = { tool: "mcp_tool", linkId: "mcp_link_id", portalId: "mcp_portal_id" } as const;

export function readQueryTags(given: Readonly<Record<string, string>> | undefined): QueryTag[] | undefined {
  // A statement gets two of ours: the tool, and the link or the portal.
  return readTags(given, { option: "queryTags", reserved: { keys: Object.values(OWN_KEYS), count: 2 } });
}

/** Reads only the fields in `OWN_KEYS`, so nothing else that is known of a call, such as its person, becomes a tag. */
export function ownQueryTags(call: Partial<Record<keyof typeof OWN_KEYS, string>>): QueryTag[] {
  return Object.entries(OWN_KEYS).flatMap(([field, key]) => {
    const value = call[field as keyof typeof OWN_KEYS];
    return value ? [{ key, value }] : [];
  });
}

import { z } from "zod";
import { TAGS } from "../../generated/tools.ts";
import { ToolName } from "../../tools/custom/names.ts";
import { tagsGiven, type ToolSelection } from "../../tools/selection.ts";
import type { ToolNames } from "../tool-names.ts";

const MAX_LINK_SECONDS = 100 * 365 * 86_400;

// A null is rejected here, since treating it as "not given" would widen what the link allows.
export const LinkSchema = z.strictObject({
  allowWrites: z.boolean().default(false),
  tags: z.array(z.enum(TAGS)).optional(),
  tools: z.array(ToolName).max(200).optional(),
  expiresInSeconds: z.number().positive().max(MAX_LINK_SECONDS).optional(),
  requireApiToken: z.boolean().default(false),
});

/** What a new link or portal stores. It always has `tags`, since an earlier release would take their absence for the default. */
export function selectionOf(
  input: Pick<z.output<typeof LinkSchema>, "allowWrites" | "tags" | "tools">,
  names: ToolNames,
): ToolSelection {
  const { allowWrites, tools } = input;
  return { allowWrites, ...tagsGiven(input), ...(tools && names.sort(tools)) };
}

import { z } from "zod";
import { TAGS } from "../../generated/tools.ts";
import { DEFAULT_TAGS } from "../../tools/default-tags.ts";

const MAX_LINK_SECONDS = 100 * 365 * 86_400;

// A null is rejected here, since treating it as "not given" would widen what the link allows.
export const LinkSchema = z.strictObject({
  allowWrites: z.boolean().default(false),
  tags: z.array(z.enum(TAGS)).default(() => [...DEFAULT_TAGS]),
  expiresInSeconds: z.number().positive().max(MAX_LINK_SECONDS).optional(),
  requireApiToken: z.boolean().default(false),
});

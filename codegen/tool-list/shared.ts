// Arguments that tools of several tags take.
import type { ArgumentEntry } from "../tools/entry.ts";

const PAGE_TOKEN = { description: "The last result's next_page_token." };

/** For a method that has the argument. */
export const PAGED = { page_token: PAGE_TOKEN };

/** For a tool that pages by its own code. */
export const OWN_PAGED = { page_token: { ...PAGE_TOKEN, own: true, schema: { type: "string" } } } as const;

export const WAIT: ArgumentEntry = {
  description: "How long to wait for it to finish.",
  own: true,
  schema: { type: "integer", minimum: 0, maximum: 600, default: 45 },
};

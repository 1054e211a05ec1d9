// Zod keeps an issue for each invalid value, and millions of them fill the heap. So in a long list or record, a sample
// of the items is validated early, and the first invalid one ends the load.
import type { z } from "zod";
import { tryParseSync } from "./parse.ts";
import type { Schema } from "./shapes.ts";

// Smaller files are left to Zod, which reports more than one issue.
const ITEMS_BEFORE_FIRST_CHECK = 2000;
// A prime, so that invalid values at regular intervals are not missed.
const ITEMS_BETWEEN_CHECKS = 61;

export class SpotChecks {
  #itemsUntilCheck = ITEMS_BEFORE_FIRST_CHECK;
  /** Such a check cannot run here. Trying again would only call it, with its side effects, for nothing. */
  #hasMetAsyncCheck = false;

  /** Call it for every item. It returns an issue only if the item is in the sample, and is invalid. */
  issueIn(item: unknown, schema: Schema): z.core.$ZodIssue | undefined {
    if (this.#hasMetAsyncCheck) return undefined;
    this.#itemsUntilCheck--;
    if (this.#itemsUntilCheck > 0) return undefined;
    this.#itemsUntilCheck = ITEMS_BETWEEN_CHECKS;
    const result = tryParseSync(schema, item);
    if (!result) this.#hasMetAsyncCheck = true;
    return result?.error?.issues[0];
  }
}

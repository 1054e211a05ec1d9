// Tags on SQL statements, by which an administrator attributes their cost. Databricks stores them as plain text.
import { printableKey } from "../normalize/index.ts";
import { OptionError } from "../util/option-error.ts";

export interface QueryTag {
  readonly key: string;
  readonly value: string;
}

const MAX_TAGS = 20;
const MAX_LENGTH = 128;

export interface TagRules {
  /** The option's name, for errors. */
  readonly option: string;
  /** The keys that we add ourselves, and how many of them one statement may get. */
  readonly reserved?: { readonly keys: readonly string[]; readonly count: number };
}

/** Throws for a tag that Databricks would reject or drop, since its cost would go unattributed. */
export function readTags(
  given: Readonly<Record<string, string>> | undefined,
  { option, reserved = { keys: [], count: 0 } }: TagRules,
): QueryTag[] | undefined {
  if (given === undefined) return undefined;
  if (Object.prototype.toString.call(given) !== "[object Object]")
    throw new OptionError(option, 'must be an object, such as { team: "data" }.');
  const tags = Object.entries(given).map(([key, value]) => ({ key, value }));
  const maxTags = MAX_TAGS - reserved.count;
  if (tags.length > maxTags) throw new OptionError(option, `may have ${maxTags} tags at most.`);
  for (const tag of tags) {
    const problem = problemOf(tag, reserved.keys);
    if (problem) throw new OptionError(option, `has the tag "${printableKey(tag.key)}", ${problem}.`);
  }
  return tags;
}

function problemOf({ key, value }: QueryTag, reservedKeys: readonly string[]): string | undefined {
  if (!key.trim() || key.length > MAX_LENGTH) return `whose key must have 1 to ${MAX_LENGTH} characters`;
  if (/[,:\-/=.]/.test(key)) return "whose key may have none of the characters , : - / = .";
  if (key.startsWith("@@") || reservedKeys.includes(key)) return "whose key is reserved";
  const isValid = typeof value === "string" && value.length <= MAX_LENGTH;
  return isValid ? undefined : `whose value must be a string of ${MAX_LENGTH} characters at most`;
}

import { type ScalarTag, stringify } from "yaml";
import { writeNumber } from "../schema/scalar.ts";
import type { Format } from "./format.ts";
import { withUnixLineEnds } from "./text.ts";
import { readYaml } from "./yaml-reader.ts";

// Words that no version of YAML takes for anything else.
const PLAIN = /^(?!(?:y|n|yes|no|on|off|true|false|null)$)[a-z_$/][\w./-]*(?: [\w./-]+)*$/i;
const LONGEST_PLAIN = 500;
// What PyYAML refuses raw, or takes for a line end.
const UNPRINTABLE = /[\x7F-\x9F\u2028\u2029\uFEFF\uFFFE\uFFFF]/g;

/** Every leaf, spelt so that PyYAML reads the same value. */
const LEAF: ScalarTag = {
  tag: "tag:yaml.org,2002:str",
  default: true,
  identify: (value) => value === null || typeof value !== "object" || value instanceof Date,
  resolve: (text) => text,
  stringify: ({ value }) => spell(value),
};

export const yaml: Format = {
  name: "YAML",
  repeatsKeys: true,
  parse: (text) => ({ content: readYaml(withUnixLineEnds(text)) }),
  stringify: (content) =>
    stringify(content, {
      schema: "failsafe",
      customTags: (tags) => [...tags.filter((tag) => typeof tag === "object" && tag.collection), LEAF],
      aliasDuplicateObjects: false,
      indentSeq: false,
    }),
};

function spell(value: unknown): string {
  if (typeof value === "string") {
    if (value.length <= LONGEST_PLAIN && PLAIN.test(value)) return value;
    return JSON.stringify(value).replace(
      UNPRINTABLE,
      (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  }
  if (typeof value === "number" || typeof value === "bigint")
    return writeNumber(value).replace("Infinity", ".inf").replace("NaN", ".nan");
  return value instanceof Date ? value.toISOString() : String(value);
}

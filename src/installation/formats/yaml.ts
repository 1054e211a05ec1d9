import { MAX_FILE_BYTES, tooLong } from "../content-error.ts";
import { YAML_DIALECT } from "../schema/pyyaml.ts";
import { Scalar, writeNumber } from "../schema/scalar.ts";
import { isMapping, type Mapping } from "../values.ts";
import type { Format } from "./format.ts";
import { readYaml } from "./yaml-reader.ts";

// Words that no version of YAML takes for anything else.
const PLAIN = /^(?!(?:y|n|yes|no|on|off|true|false|null)$)[a-z_$/][\w./-]*(?: [\w./-]+)*$/i;
const MAX_PLAIN_LENGTH = 500;
// YAML requires a `?` before a longer key.
const MAX_KEY_LENGTH = 1024;
// Characters that PyYAML rejects unless they are escaped, or treats as a line end.
const UNPRINTABLE = /[\x7F-\x9F\u2028\u2029\uFEFF\uFFFE\uFFFF]/g;

export const yaml: Format = { name: "YAML", dialect: YAML_DIALECT, parse: readYaml, stringify: writeYaml };

/** In block style, laid out as PyYAML does it. */
function writeYaml(content: unknown): string {
  const lines: string[] = [];
  let length = 0;
  function add(line: string): void {
    if ((length += line.length + 1) > MAX_FILE_BYTES) throw tooLong();
    lines.push(line);
  }
  /** The value's first line starts with `lead`, and any others with `indent`. */
  function write(value: unknown, lead: string, indent: string): void {
    if (!isBlock(value)) return add(lead + writeInline(value));
    const inner = `${indent}  `;
    if (Array.isArray(value)) {
      const dash = `${indent}- `;
      return value.forEach((item, index) => write(item, index === 0 ? `${lead}- ` : dash, inner));
    }
    Object.keys(value).forEach((name, index) => {
      const [key, item, start] = [writeInline(name), value[name], index === 0 ? lead : indent];
      if (key.length > MAX_KEY_LENGTH) {
        add(`${start}? ${key}`);
        write(item, `${indent}: `, inner);
      } else if (isBlock(item)) {
        add(`${start}${key}:`);
        const below = Array.isArray(item) ? indent : inner;
        write(item, below, below);
      } else add(`${start}${key}: ${writeInline(item)}`);
    });
  }
  write(content, "", "");
  return `${lines.join("\n")}\n`;
}

function isBlock(value: unknown): value is unknown[] | Mapping {
  return Array.isArray(value) ? value.length > 0 : isMapping(value) && Object.keys(value).length > 0;
}

/** Writes a scalar or an empty collection on one line, so that PyYAML reads the same value. */
function writeInline(value: unknown): string {
  if (value instanceof Scalar) return value.text;
  if (typeof value === "string") {
    if (value.length <= MAX_PLAIN_LENGTH && PLAIN.test(value)) return value;
    const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
    return JSON.stringify(value).replace(UNPRINTABLE, escape);
  }
  if (typeof value === "number" || typeof value === "bigint")
    return writeNumber(value).replace("Infinity", ".inf").replace("NaN", ".nan");
  return value instanceof Date ? value.toISOString() : JSON.stringify(value);
}

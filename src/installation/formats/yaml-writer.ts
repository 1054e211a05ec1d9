// Writes YAML in block style, laid out as PyYAML does it.
import { MAX_FILE_BYTES, tooLong } from "../content-error.ts";
import { Scalar, writeNumber } from "../schema/scalar.ts";
import { isMapping, type Mapping } from "../values.ts";

// Text needs no quotes if it is simple words, and no version of YAML takes it for a boolean or null.
const SIMPLE_WORDS = /^[a-z_$/][\w./-]*(?: [\w./-]+)*$/i;
const KEYWORD = /^(?:y|n|yes|no|on|off|true|false|null)$/i;
const MAX_PLAIN_LENGTH = 500;
// YAML requires a `?` before a longer key.
const MAX_KEY_LENGTH = 1024;
// Characters that PyYAML rejects unless they are escaped, or treats as a line end.
const UNPRINTABLE = /[\x7F-\x9F\u2028\u2029\uFEFF\uFFFE\uFFFF]/g;

export function writeYaml(content: unknown): string {
  const lines: string[] = [];
  let length = 0;

  function addLine(line: string): void {
    length += line.length + 1;
    if (length > MAX_FILE_BYTES) throw tooLong();
    lines.push(line);
  }

  /** The value's first line starts with `lead`, which may hold its parents' dashes. Any others start with `indent`. */
  function write(value: unknown, lead: string, indent: string): void {
    if (!isBlock(value)) addLine(lead + writeInline(value));
    else if (Array.isArray(value)) writeList(value, lead, indent);
    else writeMapping(value, lead, indent);
  }

  function writeList(list: unknown[], lead: string, indent: string): void {
    const inner = `${indent}  `;
    const dash = `${indent}- `;
    list.forEach((item, index) => write(item, index === 0 ? `${lead}- ` : dash, inner));
  }

  function writeMapping(mapping: Mapping, lead: string, indent: string): void {
    const inner = `${indent}  `;
    Object.keys(mapping).forEach((name, index) => {
      const start = index === 0 ? lead : indent;
      const key = writeString(name);
      const item = mapping[name];
      if (key.length > MAX_KEY_LENGTH) {
        addLine(`${start}? ${key}`);
        write(item, `${indent}: `, inner);
      } else if (isBlock(item)) {
        addLine(`${start}${key}:`);
        // PyYAML puts a list's dashes directly under its key.
        const below = Array.isArray(item) ? indent : inner;
        write(item, below, below);
      } else {
        addLine(`${start}${key}: ${writeInline(item)}`);
      }
    });
  }

  write(content, "", "");
  return `${lines.join("\n")}\n`;
}

/** A list or a mapping that is not empty, and so takes lines of its own. */
function isBlock(value: unknown): value is unknown[] | Mapping {
  return Array.isArray(value) ? value.length > 0 : isMapping(value) && Object.keys(value).length > 0;
}

/** Writes a scalar or an empty collection on one line, so that PyYAML reads the same value. */
function writeInline(value: unknown): string {
  if (value instanceof Scalar) return value.text;
  if (typeof value === "string") return writeString(value);
  if (typeof value === "number" || typeof value === "bigint")
    return writeNumber(value).replace("Infinity", ".inf").replace("NaN", ".nan");
  return value instanceof Date ? value.toISOString() : JSON.stringify(value);
}

function writeString(text: string): string {
  if (text.length <= MAX_PLAIN_LENGTH && SIMPLE_WORDS.test(text) && !KEYWORD.test(text)) return text;
  return JSON.stringify(text).replace(UNPRINTABLE, escapeCharacter);
}

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

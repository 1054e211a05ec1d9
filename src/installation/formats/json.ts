// Node's own JSON is ten times faster than any library, but cannot read or write a number exactly as it is spelt.
// So in both directions such a number passes through it as a string that starts with a random mark.
import { randomUUID } from "node:crypto";
import { parse as parseStrictly } from "lossless-json";
import { ContentError, errorAt, errorIn, tooDeep } from "../content-error.ts";
import { JSON_NUMBER, readDecimal, Scalar, writeNumber } from "../schema/scalar.ts";
import { mapLeaves, walk } from "../values.ts";
import type { Format } from "./format.ts";
import { withUnixLineEnds } from "./text.ts";

// A string ends at the first quote that is not escaped. A key includes its colon.
const STRING = /"[^]*?(?<!\\)(?:\\\\)*(?:"(?:\s*:)?|\\?$)/;
// A number before a colon is invalid JSON, but quotes would make it a valid key.
const NUMBER = /(?<![\w.+-])-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w.]|\s*:)/;
const TOKEN = new RegExp(`${STRING.source}|${NUMBER.source}`, "g");
const LONG_INTEGER = /^-?\d{16,}$/;
// Zod needs about 200 bytes for each object or array. `save` cannot write this many within the limit on bytes.
const MAX_COLLECTIONS = 1_800_000;
// A float such as `2.0` needs an object of its own to remember how it was written.
const MAX_PRESERVED_FLOATS = 100_000;

export const json: Format = { name: "JSON", dialect: JSON_NUMBER, parse: readJson, stringify: writeJson };

function readJson(text: string): unknown {
  const mark = randomUUID().slice(0, 13);
  let [keys, floats, collections] = [0, 0, 0];
  const marked = text.replace(TOKEN, (token) => {
    if (token.endsWith(":")) keys++;
    if (token.startsWith('"')) return token;
    if (token === "-0") return " 0";
    const isWholeFloat = /[.eE]/.test(token) && Number.isSafeInteger(Number(token));
    return LONG_INTEGER.test(token) || (isWholeFloat && floats++ < MAX_PRESERVED_FLOATS)
      ? `"${mark}${token}"`
      : token;
  });
  let content: unknown;
  try {
    content = JSON.parse(marked);
  } catch {
    throwIfInvalid(text);
    throw errorAt(text, text.length, "the JSON is broken");
  }
  walk(content, (item, key) => {
    if (typeof key === "string") keys--;
    if (typeof item === "object" && item !== null && ++collections > MAX_COLLECTIONS)
      throw new ContentError("it has over 1,800,000 lists and objects", "TOO_LARGE");
  });
  // The text has more keys than the content if one is repeated.
  if (keys > 0) throwIfInvalid(text);
  if (marked.length === text.length) return content;
  return mapLeaves(content, (leaf) => {
    if (typeof leaf !== "string" || !leaf.startsWith(mark)) return leaf;
    const number = leaf.slice(mark.length);
    return LONG_INTEGER.test(number) ? readDecimal(number) : new Scalar(number, false, JSON_NUMBER);
  });
}

/** Unlike `JSON.parse`, this parser always says where an error is, and rejects a key that has two values. */
function throwIfInvalid(given: string): void {
  const text = withUnixLineEnds(given);
  try {
    parseStrictly(text, null, readDecimal);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error instanceof RangeError ? tooDeep() : error;
    const [, problem = "", position = text.length] = /^([^]*) at position (\d+)$/.exec(error.message) ?? [];
    const isCutOff = Number(position) >= text.trimEnd().length;
    // Drop the text that the parser quotes from the file, which may be a secret.
    const expected = problem.replace(/ but got [^]*| (?:character|number) '[^]*/, "");
    throw errorAt(text, Number(position), `the JSON is ${isCutOff ? "cut off" : `broken (${expected})`}`);
  }
}

function writeJson(content: unknown): string {
  const mark = randomUUID();
  const marked = mapLeaves(content, (leaf, field) => {
    if (leaf instanceof Scalar) return mark + leaf.text;
    if (typeof leaf === "bigint") return mark + leaf;
    if (typeof leaf !== "number") return leaf;
    if (!Number.isFinite(leaf)) throw errorIn(field, `JSON has no ${leaf}`);
    return writeNumber(leaf) === String(leaf) ? leaf : mark + writeNumber(leaf);
  });
  return `${JSON.stringify(marked, null, 2).replaceAll(new RegExp(`"${mark}([^"]*)"`, "g"), "$1")}\n`;
}
